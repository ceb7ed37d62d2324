import { expect, it } from 'vitest';
import { checkJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { at, runOnRows } from '../testing/run.ts';

const specOf = (sql, pairs = [], windows = [{ size: '10s' }], before = []) => ({
  sources: [
    {
      name: 'e',
      columns: 'k varchar, v double, time timestamp',
      eventTime: { column: 'time' },
      rows: pairs.map(([k, v, time = 1]) => ({ k, v, time: at(time) })),
    },
  ],
  steps: [...before, { name: 'answer', windows, sql }],
});

async function outcome(...args) {
  const { rows, letters } = await runOnRows('StreamJob', specOf(...args));
  const results = rows.map(({ window_start, window_end, ...row }) => Object.values(row)).sort();
  return { results, setAside: letters.map(({ raw }) => Object.values(JSON.parse(raw.toString())).slice(0, 2)) };
}

it.each(['sum', 'median'])('sets aside a row that the argument of %s fails on', async (aggregate) => {
  const sql = `select ${aggregate}(if(k = 'q', error('no q'), v)) from e`;
  expect(
    await outcome(sql, [
      ['a', 1],
      ['q', 9],
      ['a', 1],
    ]),
  ).toEqual({ results: [[aggregate === 'sum' ? 2 : 1]], setAside: [['q', 9]] });
});

it.each([
  [
    'select k, stddev_pop(v) from e group by k',
    [
      ['a', 1],
      ['a', 1e200],
      ['b', 1],
    ],
    [
      ['a', 0],
      ['b', 0],
    ],
  ],
  [
    'select k, median(v), sum(v)::integer from e group by k',
    [
      ['a', 2e9],
      ['a', 2e9],
      ['b', 1],
    ],
    [
      ['a', 2e9, 2e9],
      ['b', 1, 1],
    ],
  ],
])('sets aside the row that tips over rows which pass one by one: %s', async (sql, rows, results) => {
  expect(await outcome(sql, rows)).toEqual({ results, setAside: [rows[1]] });
});

it("keeps a row that would fail alone but not with its group, when another group's fails", async () => {
  const sql = 'select k, median(v), ln(sum(v)) > 0 from e group by k';
  expect(
    await outcome(sql, [
      ['a', -4],
      ['b', 0],
      ['a', 10],
      ['a', 20],
    ]),
  ).toEqual({ results: [['a', 10, true]], setAside: [['b', 0]] });
});

it('ranks the other groups when one fails', async () => {
  const sql = 'select k, sum(v)::integer as s from e group by k order by s desc limit 3';
  expect(
    await outcome(sql, [
      ['a', 1e12],
      ['b', 2],
      ['c', 1],
    ]),
  ).toEqual({
    results: [
      ['b', 2],
      ['c', 1],
    ],
    setAside: [['a', 1e12]],
  });
});

it('sets aside a whole window when no choice of its rows would do', async () => {
  const sql = 'select median(v), ln(count(*) filter (v > 0)) from e';
  expect(
    await outcome(sql, [
      ['a', 1],
      ['b', -1, 11],
      ['c', 2, 21],
    ]),
  ).toEqual({
    results: [
      [1, 0],
      [2, 0],
    ],
    setAside: [['b', -1]],
  });
});

it('finds the one bad session among thousands, and gives the others their first row', async () => {
  const rows = Array.from({ length: 3000 }, (_, key) => [
    [`k${key}`, 7, 2],
    [`k${key}`, key, 1],
  ]).flat();
  const { results, setAside } = await outcome('select k, first(v), ln(min(v)) >= 0 from e group by k', rows, [
    { gap: '5s' },
  ]);
  expect(setAside).toEqual([['k0', 0]]);
  expect(results).toEqual(Array.from({ length: 3000 }, (_, key) => [`k${key}`, key || 7, true]).sort());
});

it.each([
  [specOf('select (k, v) as pair from e'), /holds a tuple.*Name its fields/],
  [
    specOf('select count(*) from e group by k collate nocase', [], [{ gap: '1s' }]),
    /key of a session cannot have a collation/,
  ],
  [
    specOf('select k from f group by k', [], undefined, [{ name: 'f', sql: 'select k collate nocase as k from e' }]),
    /step "f": a collation does not reach/,
  ],
  [specOf('select v as rowid from e'), /rowid is reserved/],
])('refuses what a stream cannot store: %#', async (spec, message) => {
  await expect(checkJob(jobOf('StreamJob', spec))).rejects.toThrow(message);
});
