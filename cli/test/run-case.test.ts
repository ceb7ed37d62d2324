import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { testFolder } from '../../runner/testing/run.ts';
import { paintFor } from '../cluster/paint.ts';
import { closeness, matchRows } from './match-rows.ts';
import { describeVerdict } from './report.ts';
import { runCase } from './run-case.ts';

/** A job whose own source and sink are in its folder, and must be left alone. */
function caseOf(sql: string, file: string, expected?: string, more = {}, rows = 'id,time\n1,\n') {
  const path = join.bind(null, testFolder());
  const spec = {
    sources: [{ name: 'rows', file: { path: path('absent.csv') }, columns: 'id integer, time timestamp' }],
    steps: [{ name: 'result', sql, windows: more.windows }],
    sinks: [{ file: { path: path('real.csv') } }],
  };
  const kind = more.windows ? 'StreamJob' : 'BatchJob';
  writeFileSync(
    path('job.yaml'),
    JSON.stringify({ apiVersion: 'weir.dev/v1alpha1', kind, metadata: { name: 'a' }, spec }),
  );
  writeFileSync(path('rows.csv'), rows);
  if (expected !== undefined) writeFileSync(path(file), expected);
  const test = { name: 'a', manifest: path('job.yaml'), inputs: [`rows=${path('rows.csv')}`], params: [], ...more };
  const session = { packFolders: [], signal: new AbortController().signal };
  const run = async (settled?: Set<string>) =>
    describeVerdict(
      await runCase({ ...test, expectations: [{ file: path(file) }] }, { ...session, settled }),
      paintFor({ isTTY: true }, { NO_COLOR: '1' }),
    );
  return { run, path };
}

it.each([
  ['select 1 a', 'e.jsonl', '', {}, /1 unexpected/],
  ['select 1 a where false', 'e.csv', '', {}, /is empty/],
  ['select 1 a', 'e.csv', 'a\n1\n1\n', {}, /1 missing/],
  ['select 1 a, null b', 'e.csv', 'a\n1\n', {}, /result has a column "b"/],
  ['select 1 a', 'e.jsonl', '{"a":1,"b":null}', {}, /has a column "b", and the result has not/],
  ["select 1 a, '' b", 'e.csv', 'a,b\n1,\n', {}, /- expected +1 +null\n +\+ but got +""/],
  ['select 8 a', 'e.csv', 'a\n7.5\n', {}, /not a whole number/],
  ["select '2026-01-01'::timestamp_s a", 'e.csv', 'a\n2026-01-01T00:00:00.2Z\n', {}, /1 changed/],
  ['select {x: 1} a', 'e.jsonl', '{"a":{"x":1,"y":2}}', {}, /member "y"/],
  ["select ['nan'::double] a", 'e.jsonl', '{"a":[null]}', {}, /1 changed/],
  ['select 1.502::double a', 'e.csv', 'a\n1.5\n', { tolerance: 0.001 }, /1 changed/],
  ['select unnest([1, 2]) a', 'e.csv', 'a\n2\n1\n', { ordered: true }, /order differs from row 1/],
  ['from range(500) t(a)', 'e.csv', 'a\n', {}, /500 unexpected \(10 shown\)/],
  ['select 1 a', 'e.csv', 'a\n1\n', { rejected: 1 }, /rejected 0 rows, and should reject 1/],
])('fails "%s" against %s with %j', async (sql, file, expected, more, cause) => {
  const report = await caseOf(sql, file, expected, more).run();
  expect(report).toMatch(/^FAIL/);
  expect(report).toMatch(cause);
});

it.each([
  ['select unnest([1, 2]) a, 0.1::double + 0.2 b', 'e.csv', 'b,a\n0.3,2.0\n0.3,1\n', {}],
  ['select 1.501::double a', 'e.csv', 'a\n1.5\n', { tolerance: 0.001 }],
  [`select '{"x": 1, "y": [2]}'::json a`, 'e.jsonl', '{"a":{"y":[2],"x":1}}', {}],
  ['select now() a, $scheduledDate b', 'e.csv', 'a,b\n2030-05-06T07:00:00Z,2030-05-06\n', { now: '2030-05-06T07:00Z' }],
  [
    'select count(*) n from rows',
    'e.csv',
    'window_start,window_end,n\n2025-01-01,2025-01-02,1\n',
    { windows: [{ size: '1d' }] },
  ],
])('passes "%s" against %s with %j', async (sql, file, expected, more) => {
  const { run, path } = caseOf(sql, file, expected, more);
  expect(await run()).toMatch(/^PASS/);
  expect(existsSync(path('real.csv'))).toBe(false);
});

it.each(['e.csv', 'e.jsonl.gz', 'e.parquet'])('writes a %s that then passes', async (file) => {
  const { run } = caseOf(
    "select random() a, '' b, null c, [{x: 1.5, y: '=1'}] d, sum(id) e, 0.1::float f from rows",
    file,
  );
  expect(await run()).toMatch(/^INVALID.*--update/s);
  expect(await run(new Set())).toMatch(/^UPDATED/);
  expect(await run()).toMatch(/^PASS/);
});

it('updates no file when rows were rejected, or when the format would lose a value', async () => {
  const rejecting = caseOf('select id from rows', 'e.csv', 'id\n9\n', {}, 'id,time\n1,\nx,\n2,\n');
  expect(await rejecting.run(new Set())).toMatch(/^FAIL.*rejected 1 row.*rows.csv:3/s);
  expect(readFileSync(rejecting.path('e.csv'), 'utf8')).toBe('id\n9\n');
  expect(await caseOf("select 'nan'::double a", 'e.jsonl').run(new Set())).toMatch(/^FAIL.*was not written/s);
});

it('refuses an input without a fixture, and an expected file that is a fixture', async () => {
  expect(await caseOf('from rows', 'e.csv', 'id\n', { inputs: [] }).run()).toMatch(/^INVALID.*has no fixture/s);
  expect(await caseOf('from rows', 'rows.csv').run(new Set())).toMatch(/^INVALID.*is an input/s);
});

it('pairs rows that are close but sort differently', () => {
  const rows = (...numbers: number[]) => [numbers.slice(0, 2), numbers.slice(2)];
  const left = matchRows(rows(1, 9, 1.01, 5), rows(1, 5, 1.01, 9), closeness(0.05));
  expect(left).toEqual({ missing: [], unexpected: [] });
});
