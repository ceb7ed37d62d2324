import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { messageOf } from '../errors.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { jsonLines, testFolder, writeRows } from '../testing/run.ts';
import { ballast, filesBelow, TestRun } from './testing/in-phases.ts';

const module = fileURLToPath(new URL('../functions/testing/functions.ts', import.meta.url));
const columns = 'n integer, k varchar, v integer, d decimal(18, 3), pad varchar';
type Spec = { steps?: object[]; sinks?: object[] } & Record<string, unknown>;

/** Runs a job on one worker and on several, holds all that a user sees equal, and gives it. */
async function bothWays(specFor: (out: string) => Spec, workers = 2) {
  const out = testFolder();
  const seen = async (way: 'alone' | 'inPhases') => {
    const run = new TestRun(jobOf('BatchJob', { workers, ...specFor(out) }));
    const outcome = await run[way]().catch(messageOf);
    const files = filesBelow(out).map((name) => {
      const bytes = readFileSync(join(out, name));
      rmSync(join(out, name));
      return [name, String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes)];
    });
    expect(filesBelow(run.place.path)).toEqual([]);
    const warnings = [...new Set(run.warnings)].sort();
    return { outcome, files: Object.fromEntries(files), letters: run.letters(), warnings };
  };
  const alone = await seen('alone');
  expect(await seen('inPhases')).toEqual(alone);
  return alone;
}

function source(name: string, rows: readonly object[], more: object = { columns }) {
  const padded = rows.map((row, n) => ({ n, pad: ballast, ...row }));
  return { name, file: { path: writeRows(join(testFolder(), `${name}.jsonl`), padded) }, ...more };
}

function everyStep(steps: Record<string, string | object>, out: string): Spec {
  return {
    steps: Object.entries(steps).map(([name, how]) =>
      typeof how === 'string' ? { name, sql: how } : { name, ...how },
    ),
    sinks: Object.keys(steps).map((from) => ({ from, file: { path: join(out, `${from}.jsonl`) } })),
  };
}

const someRows = (row: (n: number) => object = () => ({})) =>
  Array.from({ length: 40 }, (_, n) => ({ k: `k${n % 3}`, v: n % 7, d: n / 8, ...row(n) }));

const rowWise = [
  'select n, k, v, d from IN',
  'select n, upper(k) as k, v * 2 as v, d / 1 as d from IN where v % 3 <> 0',
  'select n, k, unnest([v, v + 1]) as v, d from IN',
  'select n, label as k, v, d from IN join t using (k)',
  'with w as (select n, k, v, d from IN) select * from w where v > (select min(weight) from t)',
  'select n, k, v, d from IN where v > 1000',
  'select n, k, v, d from IN order by v desc, n',
];
const overAll = [
  'select n, k, v from IN',
  'select k, count(*), sum(v), min(d), max(n), sum(v * (1::hugeint << 100)) from IN group by k order by k',
  'select count(*), count(v), round(avg(v), 9), round(stddev(v), 9), bool_or(v > 3), arg_max(k, n) from IN',
  'select k, sum(v) filter (where n % 2 = 0) as s from IN group by all having count(*) > 2 order by s, k limit 2',
  'select k, count(distinct v), median(v), list(n order by n) from IN group by k order by k',
  'select distinct k, v from IN order by all',
  'with g as (select k, count(*) as c from IN group by k) select * from g left join t using (k) order by all',
  'select k, rank() over (order by sum(v)) from IN group by k order by all',
  'select n, v - (select max(v) from IN) from IN order by all',
  'select a.n, b.n from IN a join s b on a.v = b.n order by all',
  'select n from IN union all select n from other',
  'select n, row_number() over () from IN limit 7 offset 20',
  "select count(*) from (select k collate nocase as k from IN) where k = 'A'",
  'select * from (pivot (select k, v from IN) on k in (a, b) using sum(v))',
];

test('any chain of steps gives the files, counts and dead letters of one worker', async () => {
  const row = fc.record({
    k: fc.constantFrom('a', 'a', 'a', 'A', 'b', 'c', null),
    v: fc.oneof({ weight: 9, arbitrary: fc.integer({ min: -3, max: 9 }) }, fc.constantFrom(null, 'bad')),
    d: fc.integer({ min: -1e9, max: 1e9 }).map((number) => number / 1000),
  });
  const chains = fc.array(fc.array(fc.constantFrom(...rowWise), { maxLength: 2 }), {
    minLength: overAll.length,
    maxLength: overAll.length,
  });
  const rows = fc.array(row, { minLength: 30, maxLength: 60 });
  const property = fc.asyncProperty(rows, chains, fc.integer({ min: 2, max: 3 }), async (all, picked, workers) => {
    const steps: Record<string, string> = {};
    for (const [index, chain] of picked.entries()) {
      let from = 's';
      for (const [depth, sql] of [...chain, overAll[index] ?? ''].entries()) {
        steps[`q${index}_${depth}`] = sql.replaceAll('IN', from);
        from = `q${index}_${depth}`;
      }
    }
    const table = [
      { k: 'a', label: 'b', weight: 1 },
      { k: 'b', label: 'a', weight: 2 },
      { k: 'x', weight: 'bad' },
    ];
    const sources = [source('s', all), source('other', someRows().slice(0, 20))];
    const tables = [source('t', table, { columns: 'k varchar, label varchar, weight integer' })];
    const { outcome } = await bothWays((out) => ({ sources, tables, ...everyStep(steps, out) }), workers);
    expect(outcome).toMatchObject({ read: all.length + 20 });
  });
  await fc.assert(property, { numRuns: Number(process.env.WEIR_PROPERTY_RUNS ?? 2), endOnFailure: true });
});

test('every type keeps its value and its type between the phases', async () => {
  const values = [
    '170141183460469231731687303715884105727::hugeint - n',
    '340282366920938463463374607431768211455::uhugeint',
    '18446744073709551615::ubigint',
    `('1' || repeat('0', 60))::bignum`,
    '12345678901234567890123456789.123456789::decimal(38, 9)',
    `[-0.0::double, 0.0, 'nan', 'inf', 1e-320][n % 5 + 1]`,
    `case when n % 2 = 0 then 0::float else -(0::float) end`,
    `to_months(-n) + to_days(n) + to_microseconds(n)`,
    `['b', 'a'][n % 2 + 1]::enum('b', 'a', 'it''s INTERVAL')`,
    `{"interval": [n::hugeint << 90], e: 'a'::enum('b', 'a'), "a b": null::int}`,
    `map {n::hugeint: to_days(-n)}`,
    '[n, 1]::integer[2]',
    `case when n % 2 = 0 then n::union(i integer, s varchar) else k::union(i integer, s varchar) end`,
    'union_value(h := n::hugeint)',
    `union_value(e := 'x'::enum('x'))`,
    `'\\x00\\xff'::blob`,
    `'0101'::bit`,
    `'a' || chr(0) || 'b'`,
    `'{"a": 1.0}'::json`,
    `'ffffffff-0000-0000-0000-000000000001'::uuid`,
    `['infinity', '0001-01-01 (BC)'][n % 2 + 1]::date`,
    ...['timestamp_s', 'timestamp_ms', 'timestamp', 'timestamp_ns', 'timestamptz'].map(
      (type) => `['-infinity', '1969-12-31 23:59:59.123456789'][n % 2 + 1]::${type}`,
    ),
    ...['time', 'timetz', 'time_ns'].map((type) => `['24:00:00', '01:02:03.123456789+05:30'][n % 2 + 1]::${type}`),
    'null',
    `{a: n, b: [k]}::variant`,
  ];
  const shown = values.map((_, at) => `typeof(x${at}) || ' ' || coalesce(x${at}::varchar, 'null') as x${at}`);
  const sources = [source('s', someRows())];
  const { outcome } = await bothWays((out) => ({
    sources,
    steps: [
      { name: 'typed', sql: `select n, ${values.map((value, at) => `${value} as x${at}`)} from s` },
      { name: 'shown', sql: `select ${shown}, x5 > 1e308 as big from typed order by x8, n` },
      { name: 'large', sql: 'select list(n order by n) from typed where x5 > 1e308' },
    ],
    sinks: ['shown', 'large'].map((from) => ({ from, file: { path: join(out, `${from}.jsonl`) } })),
  }));
  expect(outcome).toMatchObject({ written: 41 });
});

test('a row-wise job writes the same bytes in each format, with inferred columns and with no rows', async () => {
  const sources = [
    source(
      's',
      someRows((n) => ({ k: `=a,"${n}"\n` })),
      {},
    ),
  ];
  const names = ['a.csv', 'a.tsv.gz', 'a.jsonl'];
  const { files } = await bothWays((out) => ({
    sources,
    steps: [
      { name: 'some', sql: 'select n, k, d from s' },
      { name: 'none', sql: 'select n from s where n < 0' },
    ],
    sinks: [
      ...names.map((name) => ({ from: 'some', file: { path: join(out, name) } })),
      { from: 'none', file: { path: join(out, 'none.csv') } },
      { from: 's', columns: ['v', 'n'], file: { path: join(out, 'source.csv') } },
    ],
  }));
  expect(files['none.csv']).toBe('n\n');
  expect(jsonLines(files['a.jsonl']).map(({ n }) => n)).toEqual(someRows().map((_, n) => n));
});

test.each([
  ['is cut', ballast],
  ['is too small to cut', ''],
])('functions give the same rows and dead letters, with their lines, on a file that %s', async (_, pad) => {
  const sources = [
    source(
      's',
      someRows((n) => ({ pad, ...(n % 9 === 4 && { k: 'throw' }), ...(n % 11 === 10 && { v: 13 }) })),
    ),
  ];
  const shared = jobOf('BatchJob', {
    workers: 2,
    sources,
    ...everyStep({ said: { call: { module, function: 'words' } } }, testFolder()),
  });
  expect((await new TestRun(shared).pod('Plan')).phases).toEqual([{ name: 'Read', parts: 4 }]);
  const tables = [
    source('t', [
      { k: 'throw', v: 1 },
      { k: 'k1', v: 1 },
      { k: 'k2', v: 1 },
    ]),
  ];
  const steps = {
    of_source: { call: { module, function: 'words', from: 's' } },
    kept: 'select k, v from s where n > 2',
    of_step: { call: { module, function: 'words', from: 'kept' } },
    keyed: { call: { module, function: 'history', from: 's', key: ['k'] } },
    whole: { call: { module, function: 'shares', from: 's', scope: 'all' } },
    of_table: { call: { module, function: 'words', from: 't' } },
    joined: 'select n from s join of_table on word = k',
  };
  const { letters } = await bothWays((out) => ({ params: { scale: 1 }, sources, tables, ...everyStep(steps, out) }));
  expect(letters).toHaveLength(12);
});

test.each([
  ['one split of bad rows passes', (n: number) => n < 16, { v: 'bad' }, /^$/],
  ['most of a file fails', (n: number) => n % 4 > 0, { v: 'bad' }, /30 of its 40 rows were rejected/],
  ['one split of failing calls passes', (n: number) => n < 16, { k: 'throw' }, /^$/],
  ['most calls fail', (n: number) => n % 4 > 0, { k: 'throw' }, /fails on too many rows/],
])('the limit on rejected rows holds for the whole input: %s', async (_, isBad, bad, failure) => {
  const sources = [
    source(
      's',
      someRows((n) => (isBad(n) ? bad : {})),
    ),
  ];
  const { outcome, letters } = await bothWays((out) => ({
    sources,
    ...everyStep({ said: { call: { module, function: 'words' } } }, out),
  }));
  expect(typeof outcome === 'string' ? outcome : '').toMatch(failure);
  expect(letters.length).toBeGreaterThan(15);
});

test('a job may have no source, an absent one, an empty file, row ids and a pivot whose columns the rows decide', async () => {
  const empty = join(testFolder(), 'empty.jsonl');
  writeFileSync(empty, '');
  await bothWays((out) => everyStep({ made: 'select * from range(3)' }, out));
  const sources = [
    source('s', someRows()),
    { name: 'gone', optional: true, columns },
    { name: 'e', columns, file: { path: empty } },
  ];
  const steps = {
    counted: 'select count(*) from gone',
    nothing: 'select count(*), sum(v) from e',
    unmatched: 'select n from s anti join gone using (k)',
    ids: 'select rowid as id, n from unmatched',
    tagged: 'select union_value(a := [n]) as u from s where n = 1',
    untagged: 'select max(u.a) from tagged',
    total: 'select count(*) as n from s',
    shares: 'with g as (select k, count(*) as c from s group by k) select k, c / n from g, total order by k',
    wide: 'pivot (select k, v from s) on k using sum(v)',
  };
  expect((await bothWays((out) => ({ sources, ...everyStep(steps, out) }))).outcome).toMatchObject({ written: 89 });
});

test('all splits see one clock', async () => {
  const out = testFolder();
  const clocks = 'now(), current_timestamp, localtimestamp, current_time, localtime, current_date, today()';
  const steps = { timed: `select ${clocks} from s`, types: 'select typeof(columns(*)) from timed limit 1' };
  const sources = [source('s', someRows())];
  await new TestRun(jobOf('BatchJob', { workers: 2, sources, ...everyStep(steps, out) })).inPhases();
  expect(new Set(readFileSync(join(out, 'timed.jsonl'), 'utf8').trim().split('\n')).size).toBe(1);
  expect(Object.values(jsonLines(readFileSync(join(out, 'types.jsonl'), 'utf8'))[0] ?? {}).join()).toBe(
    'TIMESTAMP WITH TIME ZONE,TIMESTAMP WITH TIME ZONE,TIMESTAMP,TIME WITH TIME ZONE,TIME,DATE,DATE',
  );
});

test('what one worker leaves to chance once is not drawn again in each split, or after the grouping', async () => {
  const keys = Array.from({ length: 40 }, (_, n) => ({ k: `k${n}` }));
  const drawn = {
    sampled: 'select k from s semi join (from t using sample 5) using (k)',
    shuffled: 'with few as (from t order by random() limit 5) select k from s where k in (select k from few)',
    stamped: 'select (select uuid()) as id from s',
    stamps: 'select distinct id from s, (select uuid() as id)',
    apart: 'select distinct v, uuid() from s',
    buckets: 'select floor(random() * 1e15) as b, count(*) from s group by b having b >= 0',
    halves: 'select random() < 0.5 as half, count(*) from s, range(20) group by 1',
  };
  const steps = {
    ...drawn,
    counts: `select ${Object.keys(drawn).map((name) => `(select count(distinct ${name}) from ${name}) as ${name}`)}`,
  };
  const inputs = {
    sources: [
      source(
        's',
        someRows((n) => ({ k: `k${n}` })),
      ),
    ],
    tables: [source('t', keys)],
  };
  const { files } = await bothWays((out) => ({
    ...inputs,
    steps: everyStep(steps, out).steps,
    sinks: [{ file: { path: join(out, 'counts.csv') } }],
  }));
  expect(files['counts.csv']).toBe(`${Object.keys(drawn)}\n5,5,1,1,40,40,2\n`);
});

test('aggregates and samples that go by the order of a small input see that of one worker', async () => {
  const steps = {
    ends: 'select k, first(n), last(n), any_value(d), list(n), string_agg(v) from s group by k order by k',
    all_ends: 'select last(n), list(n) from s',
    tied: 'select arg_max(n, v), arg_min(n, v) from s',
    firsts: 'from (select distinct on (v) v, n from s) order by v',
    seeded: 'select n from s using sample 30% (bernoulli, 7)',
    beside: 'select a.n, b.v from s a positional join s b',
  };
  const sources = [
    source(
      's',
      someRows((n) => ({ pad: ballast.repeat(2), v: n % 7 })),
    ),
  ];
  await bothWays((out) => ({ sources, ...everyStep(steps, out) }), 5);
});
