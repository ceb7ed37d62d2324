import { expect, it } from 'vitest';
import { judge } from './standings.ts';

const terms = { name: 'job', targets: { Peer: { cpuSeconds: 5, peakMiB: 4 } } };
const run = (cpuSeconds: number, peakMiB: number) => ({ firstResultSeconds: 1, wallSeconds: 9, cpuSeconds, peakMiB });
const weir = { name: 'Weir', runs: [run(10, 200), run(30, 200), run(9, 200)] };
const verdicts = (results) => judge(terms, { input: '', weir, peers: [], ...results }).targets.map(([, met]) => met);

it('holds medians to the targets', () => {
  expect(verdicts({ peers: [{ name: 'Peer', runs: [run(50, 799)] }] })).toEqual([true, false]);
  expect(verdicts({ peers: [{ name: 'Peer', runs: [run(49, 800)] }] })).toEqual([false, true]);
});

it('judges time and memory at ten times the input', () => {
  expect(verdicts({ tenfold: { name: 'Weir', runs: [run(100, 230)] } })).toEqual([true, false]);
  expect(verdicts({ tenfold: { name: 'Weir', runs: [run(101, 210)] } })).toEqual([false, true]);
});

it('reports a wrong answer in any one round', () => {
  const peer = { name: 'Peer', runs: [run(1, 1), { ...run(1, 1), mistake: 'a row came twice.' }, run(1, 1)] };
  const { table, mistake } = judge(terms, { input: '', weir, peers: [peer] });
  expect(table.map((row) => row.at(-1))).toEqual(['Answer', 'right', 'WRONG']);
  expect(mistake).toBe('Peer: a row came twice.');
});
