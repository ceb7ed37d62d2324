import { expect, test } from 'vitest';
import { Desk, jsonLines } from '../testing/weir.ts';
import { useEngines } from './testing/local-spark.ts';

const engines = useEngines();

const onBoth = (name: string, sql: string) => ({ name, sql, sparkSql: sql });

test('values of every type come back from Spark as they went', async () => {
  const values = [
    ...['tinyint', 'utinyint', 'usmallint', 'uinteger', 'float', 'decimal(9,3)', 'bignum'].map((type) => `7::${type}`),
    ...['18446744073709551615::ubigint', `${'9'.repeat(38)}::hugeint`, "'nan'::double", 'true', 'null'],
    ...['timestamp', 'timestamp_s', 'timestamp_ms', 'timestamptz', 'date', 'time'].map(
      (type) => `'1500-02-03 04:05:06.123456'::timestamp::${type}`,
    ),
    "'2026-03-29 02:30:00.123456'::timestamp_ns",
    "'-3 months 2 days 01:02:03.5'::interval",
    "'00000000-0000-4000-8000-00000000000f'::uuid",
    "'b'::enum('b', 'a')",
    `'{"a": [1]}'::json`,
    "'\\xFF\\x00'::blob",
    "'0101'::bit",
    '[1, null]::hugeint[2]',
    `[{"a b": 1::utinyint, "c,\`": ['04:05'::time]}, null]`,
    "map {'k': {x: 1.5}}",
  ];
  const steps = [
    { name: 'given', sql: `select ${values.map((value, n) => `${value} as "v.${n}"`)}, 1 as "É", 2 as "é"` },
    onBoth('taken', 'select * from given'),
  ];
  expect(Object.keys(jsonLines(await engines.agreedOutput(new Desk(), { steps }))[0])).toHaveLength(values.length + 2);
});

test('parameters are values, times are in UTC, and a result is cast to the columns of sql', async () => {
  const text = `it's \\' \${env:HOME} $n :n \n -- 😀\\`;
  const shared = `$text as text, '$n :n \${spark.master}' as plain, 1-$n as n, $BIG as big, $yes as yes, $scheduledDate as day`;
  const step = {
    name: 'bound-values',
    sql: `select ${shared}, hour($scheduledTime) as hour, $scheduledTime as time, interval '-26 hours' + interval '24 hours' as span`,
    sparkSql: `select interval -2 hours as span, $scheduledTime as TIME, hour($scheduledTime) as hour, ${shared} limit $one;`,
  };
  const params = { text, n: -5_000_000_000, big: 1e300, yes: true, one: 1, scheduledTime: '2026-01-31T23:30:00.120Z' };
  const [row] = jsonLines(await engines.agreedOutput(new Desk(), { params, steps: [step] }));
  expect(row).toMatchObject({ text, n: 5_000_000_001, hour: 23, day: '2026-01-31' });
});

test('an order holds across files, and empty inputs and results keep their columns', async () => {
  const desk = new Desk({ 'none.csv': 'a,b\n' });
  const spec = {
    spark: { conf: { 'spark.sql.adaptive.enabled': 'false', 'spark.sql.files.maxRecordsPerFile': '100' } },
    sources: [{ name: 'nothing', file: { path: 'none.csv' }, columns: 'a integer, b varchar' }],
    steps: [
      { name: 'numbers', sql: 'select range * 7919 % 5003 as n from range(5003)' },
      onBoth('counted', 'select count(*) as zero from nothing'),
      onBoth('sorted', 'select n + zero as n from numbers, counted order by n desc'),
      onBoth('none', 'select n, -n as m from sorted where n < 0'),
    ],
    sinks: ['sorted', 'none'].map((from) => ({ from, file: { path: `out/${from}.csv` } })),
  };
  const { code, stderr } = await engines.run(desk, 'spark', spec, '--workers=2');
  expect(code, stderr).toBe(0);
  expect(desk.read('out/sorted.csv')).toBe(`n\n${Array.from({ length: 5003 }, (_, n) => `${5002 - n}\n`).join('')}`);
  expect(desk.read('out/none.csv')).toBe('n,m\n');
});

test.each([
  ['select $long as b,\n  nope as a', 2, /job\.yaml:LINE: step "s": in sparkSql, .*`nope` cannot be resolved/],
  ['select 1 as b', 2, /the columns are b, but those of sql are a/],
  ['select 1.5 as a', 2, /"a" is decimal\(2,1\), but integer in sql/],
  ["from range(1) insert overwrite directory 'x' using csv select *", 2, /Syntax error at or near 'insert'/],
  ['select\n  int(1 div id) as a from range(2)', 1, /step "s", line 2, column 7 of sparkSql: .*Division by zero/],
])('%j fails with its place, and writes nothing', async (sparkSql, exitCode, words) => {
  const desk = new Desk();
  const spec = { params: { long: 'a\nb\nc' }, steps: [{ name: 's', sql: 'select 1 as a', sparkSql }] };
  const { code, stderr } = await engines.run(desk, 'spark', spec, '--output=out.csv');
  const line = desk.read('job.yaml').split('nope')[0]?.split('\n').length;
  expect([code, stderr.replace(`yaml:${line}:`, 'yaml:LINE:')]).toEqual([exitCode, expect.stringMatching(words)]);
  expect(stderr).not.toMatch(/\n\s+at |Traceback/);
  expect(desk.list()).toEqual(['job.yaml']);
});
