import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explainJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { runOnRows } from '../testing/run.ts';
import { events, isOrdered, type Path, queries, windowSets } from './testing/cases.ts';
import { comparable, eachWindowPlainly, eventColumns, labelColumns, labels, params } from './testing/oracle.ts';

const runs = Number(process.env.WEIR_TEST_RUNS ?? 1);

function specOf(sql, windows, rows = []) {
  return {
    params,
    sources: [{ name: 'events', columns: eventColumns, eventTime: { column: 'time' }, rows }],
    tables: [{ name: 'labels', columns: labelColumns, rows: labels }],
    steps: [{ name: 'answer', windows, sql }],
  };
}

function pathOf(explained: string): Path {
  if (explained.includes('best groups')) return 'merge, cut';
  if (explained.includes('answer-gather')) return 'merge, gather';
  if (explained.includes('answer-merge')) return explained.includes('answer-merge (1 task)') ? 'merge alone' : 'merge';
  return explained.includes('answer-rows (1 task)') ? 'rows whole' : 'rows by key';
}

describe('a windowed step gives what its query gives on each window alone', () => {
  it.each(queries.map(([path, sql], index) => ({ path, sql, index })))('$path: $sql', async ({ path, sql, index }) => {
    expect(pathOf(await explainJob(jobOf('StreamJob', specOf(sql, windowSets[0]))))).toBe(path);

    let compared = 0;
    for (const [run, rows] of fc.sample(events(50), { seed: index, numRuns: runs }).entries()) {
      const spec = specOf(sql, windowSets[(index + run) % windowSets.length], rows);
      const expected = await eachWindowPlainly(sql, jobOf('StreamJob', spec).steps[0].windows, rows);
      const actual = await runOnRows('StreamJob', spec);
      expect(comparable(actual.rows, isOrdered(sql))).toEqual(comparable(expected, isOrdered(sql)));
      expect(actual.letters).toEqual([]);
      compared += expected.length;
    }
    expect(compared).toBeGreaterThan(0);
  });
});

describe("a null in one window's subquery is not seen by the others", () => {
  const rows = ['a', null, 'b', 'b', 'a', 'c'].map((k, id) => ({ k, id, time: `2025-01-01T00:00:0${id}Z` }));
  it.each([
    'select k from labels where k not in (select k from events)',
    'select k, k in (select k from events) as seen from labels',
    'select k, k > all (select k from events) as is_last from labels',
    "select k from events group by k having max(k) || '1' not in (select min(k) from events)",
  ])('%s', async (sql) => {
    const spec = specOf(sql, [{ size: '1s' }], rows);
    const expected = await eachWindowPlainly(sql, jobOf('StreamJob', spec).steps[0].windows, rows);
    expect(expected).not.toEqual([]);
    expect(comparable((await runOnRows('StreamJob', spec)).rows, false)).toEqual(comparable(expected, false));
  });
});

describe('a window that closes alone has the same best groups', () => {
  const rows = fc.sample(events(120), { seed: 1, numRuns: 1 })[0].filter(({ time }) => time >= '1970');
  it.each(queries.flatMap(([path, sql]) => (path === 'merge, cut' ? [sql] : [])))('%s', async (sql) => {
    const spec = specOf(sql, [{ size: '1h' }], rows);
    const expected = await eachWindowPlainly(sql, jobOf('StreamJob', spec).steps[0].windows, rows);
    expect(expected).not.toEqual([]);
    const actual = await runOnRows('StreamJob', spec);
    expect(comparable(actual.rows, isOrdered(sql))).toEqual(comparable(expected, isOrdered(sql)));
  });
});
