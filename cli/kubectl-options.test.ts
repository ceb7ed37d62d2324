import { expect, it } from 'vitest';
import { commandFirst } from './kubectl-options.ts';

it.each([
  ['-n shop status top3', 'status -n shop top3'],
  ['--context=prod -nshop -o json logs top3 -f', 'logs --context=prod -nshop -o json top3 -f'],
  ['--kubeconfig status status', 'status --kubeconfig status'],
  ['status -n shop', 'status -n shop'],
  ['--help status', '--help status'],
  ['-n shop', '-n shop'],
])('reads "%s" as "%s"', (typed, meant) => {
  expect(commandFirst(typed.split(' '))).toEqual(meant.split(' '));
});
