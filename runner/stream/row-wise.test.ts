import { describe, expect, it } from 'vitest';
import { checkJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { at, runOnRows } from '../testing/run.ts';
import { labelColumns, labels } from './testing/oracle.ts';

const rows = ['z', 'b', 'q', 'a', null].map((k, index) => ({ k, v: index, time: at(index * 10) }));
const specOf = (steps, more = {}) => ({
  sources: [{ name: 'events', columns: 'k varchar, v integer, time timestamp', eventTime: { column: 'time' }, rows }],
  tables: [{ name: 'labels', columns: labelColumns, rows: labels }],
  steps: steps.map((step, index) => (typeof step === 'string' ? { name: `step${index}`, sql: step } : step)),
  ...more,
});

describe('a step without windows', () => {
  const queries = [
    'select * from events where v > 0',
    'select e.* exclude (k), weight from events e left join labels using (k) where weight is distinct from 3',
    'select v, unnest([v, -v]) as part from events',
    'with some_rows as (select * replace (upper(k) as k) from events) select * from (from some_rows) where v <> 2',
    'select v, (select count(*) from labels where labels.k = events.k) as n from events',
    "select v, to_json(e) as whole, columns('^k$') from events e",
    'select #2, #1 from events',
    'select v, n from events, lateral (select sum(weight) + v as n from labels)',
    'select v from events where k in (select k from labels)',
    'select v from labels right join events using (k) where weight is distinct from 3',
    'select x as v from events e(w, x)',
  ];

  it.each(queries)(
    'gives what a batch gives, in the order of its input, with each row at its time: %s',
    async (sql) => {
      const batch = await runOnRows('BatchJob', specOf([sql]));
      const stream = await runOnRows('StreamJob', specOf([sql]));
      expect(stream.rows).toEqual(batch.rows.toSorted((a, b) => a.v - b.v));

      const timed = await runOnRows(
        'StreamJob',
        specOf([sql, { name: 'timed', windows: [{ size: '1s' }], sql: 'select v from step0' }]),
      );
      expect(timed.rows.map(({ window_start }) => window_start)).toEqual(stream.rows.map(({ v }) => at(v * 10)));
    },
  );

  it.each([
    ['select count(*) from events', 'the aggregate count()'],
    ['select k from events group by k', '"group by"'],
    ['select distinct k from events', '"distinct"'],
    ['select * from events limit 1', '"limit"'],
    ['select lag(v) over (order by time) from events', 'the window function lag()'],
    ['select * from (select geomean(v) from events)', 'the aggregate geomean()'],
    ['select * from events a, events b', 'a join of a stream with a stream'],
    ['select * from labels left join events using (k)', 'a join in which the rows of the table decide'],
    ['select * from labels where k in (select k from events)', 'a subquery over the stream'],
    ['select (select sum(events.v)) as s from events', "an aggregate of the stream's columns in a subquery"],
    ['select k from events union select k from events', '"union"'],
    ['select k from events union all select k from labels', 'a union with rows from outside the stream'],
    ['select * from events using sample 1', 'a sample'],
    ['pivot events on k', '"pivot"'],
  ])('refuses %s', async (sql, what) => {
    const check = checkJob(jobOf('StreamJob', specOf([sql])));
    await expect(check).rejects.toThrow(what);
    await expect(check).rejects.toThrow('windows: [{ size: 1m }]');
  });

  it('may aggregate tables, also in a step of their own', async () => {
    const steps = [
      'select k, sum(weight) as total from labels group by k',
      'select v, total from events join step0 using (k)',
    ];
    expect((await runOnRows('StreamJob', specOf(steps))).rows).toEqual([
      { v: 0, total: 4 },
      { v: 1, total: 5 },
      { v: 3, total: 1 },
    ]);
  });

  it('sets aside the rows on which its SQL fails', async () => {
    const result = await runOnRows(
      'StreamJob',
      specOf(["select v from events where if(k = 'q', error('no q'), true)"]),
    );
    expect(result.rows.map(({ v }) => v)).toEqual([0, 1, 3, 4]);
    expect(result.letters).toMatchObject([{ step: 'step0', cause: expect.stringContaining('no q') }]);
    expect(JSON.parse(result.letters[0].raw.toString())).toMatchObject({ k: 'q', v: 2 });
  });

  it('stops when its SQL fails on most rows', async () => {
    await expect(runOnRows('StreamJob', specOf(['select k::integer from events']))).rejects.toThrow(
      /step "step0" fails on too many rows/,
    );
  });
});

describe('parameters', () => {
  it.each(['StreamJob', 'BatchJob'])('are values, never SQL, in a %s', async (kind) => {
    const params = {
      text: "'; drop table labels; --",
      big: 2 ** 40,
      half: 0.5,
      yes: true,
      since: '1970-01-01 00:00:35',
    };
    const sql =
      "select $text as a, $BIG + 1 as b, $half as c, $yes as d, '$text' as e /* $none /* $nor */ */ from events where time > $since; -- $end";
    expect((await runOnRows(kind, specOf([sql], { params }))).rows).toEqual([
      { a: params.text, b: 2 ** 40 + 1, c: 0.5, d: true, e: '$text' },
    ]);
  });
});

it('reads only the columns that a job uses, so that only they get a row rejected', async () => {
  const sources = [
    { name: 'events', columns: 'k varchar, v integer not null', rows: [{ k: 'a', v: 'many' }, { k: 'b' }] },
  ];
  const result = await runOnRows(
    'StreamJob',
    specOf(['with everything as (select * from events) select k from everything'], { sources }),
  );
  expect(result).toMatchObject({ rows: [{ k: 'a' }, { k: 'b' }], counts: { rejected: 0 } });
});
