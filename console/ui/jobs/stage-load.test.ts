import { expect, it } from 'vitest';
import { loadOf } from './stage-load.ts';

const tasksWith = (rows: number[], seconds = 60) =>
  rows.map((rows, task) => ({ stage: 's', task, rows, rowsPerSecond: rows / seconds }));

it('names the task that has too much, by its rate or else by its rows', () => {
  for (const seconds of [60, Infinity]) {
    const { skew } = loadOf('s', tasksWith([600, 4200, 600, 600], seconds)) ?? {};
    expect(skew).toEqual({ task: 1, times: 2.8, share: 0.7 });
  }
});

it.each([[[900, 1100, 1000]], [[5, 0, 0, 0]], [[0, 0]], [[9000]]])('sees no skew in %j', (rows) => {
  expect(loadOf('s', tasksWith(rows))).toMatchObject({ skew: undefined });
});

it("sees none in a stage that gets a sliver of the job's rows", () => {
  const source = { stage: 'source', task: 0, rows: 600_000, rowsPerSecond: 10_000 };
  expect(loadOf('s', [source, ...tasksWith([600, 4200, 600, 600])])).toMatchObject({ skew: undefined });
});
