import { expect, test } from 'vitest';
import { inRounds, spreadOf, written } from './rounds.ts';

test.each([
  [[10, 9, 100], '10.0 s (9.0–100.0)'],
  [[4, 1, 2, 3], '2.5 s (1.0–4.0)'],
  [[1234.51, 1234.52], '1,234.5 s'],
])('the runs %j are written as %s', (values, text) => {
  expect(written(spreadOf(values), 's', 1)).toBe(text);
});

test('entrants take turns, and each gets its own runs back', async () => {
  let turn = 0;
  expect(await inRounds(2, ['a', 'b'], async (name, round) => `${name}${round} as ${++turn}`)).toEqual([
    ['a1 as 1', 'a2 as 3'],
    ['b1 as 2', 'b2 as 4'],
  ]);
});
