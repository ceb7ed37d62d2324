import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkJob, explainJob } from '../check.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { runOnRows, testFolder, writeRows } from '../testing/run.ts';

const votes = { name: 'votes', columns: 'k varchar, v integer' };
const rows = [{ k: 'a', v: 1 }];
const steps = (...queries: string[]) => queries.map((sql, index) => ({ name: `s${index}`, sql }));

/** Each query, with the message that refuses it. */
async function refusals(queries: string[], kind: 'BatchJob' | 'StreamJob' = 'BatchJob') {
  const file = writeRows(join(testFolder(), 'other.json'), rows);
  const spec = {
    params: { file },
    sources: [votes],
    steps: steps(...queries.map((sql) => sql.replaceAll('FILE', file))),
  };
  const { findings = [] } = await checkJob(jobOf(kind, spec)).catch((error) =>
    error.findings ? error : Promise.reject(error),
  );
  return queries.map((sql, index) => [sql, findings.find(({ path }) => path[1] === index)?.message]);
}

const refused = {
  'Declare the file under tables': [
    "from 'FILE'",
    'from "FILE"',
    'from other.json',
    "from votes where k in (select k from 'FILE')",
    "from votes, lateral (from read_json('FILE'))",
    'from read_text($file)',
    'from main."READ_BLOB"(\'FILE\')',
    "from glob('FILE')",
    "from sniff_csv('FILE')",
    "from parquet_metadata('FILE')",
    "from read_duckdb('FILE')",
    "from range((select count(*) from 'FILE'))",
    "from (values ((select max(k) from 'FILE')))",
    "from votes order by (select max(k) from 'FILE')",
    "with unused as (from 'FILE') from votes",
    'with "FILE" as (from "FILE") from "FILE"',
    'with recursive "FILE" as (from "FILE" union select \'a\', 1) from "FILE"',
    'from (with "FILE" as (select 1) select 1), "FILE"',
    "describe 'FILE'",
    "summarize from 'FILE'",
    "unpivot 'FILE' on v",
    "pivot 'FILE' on k using sum(v)",
    "pivot votes on k in (select k from 'FILE') using sum(v)",
    "pivot votes on k using sum(v + (select count(*) from read_text('FILE')))",
    "from (pivot votes join 'FILE' f on true on votes.k using count(*))",
    "with p as (pivot votes on k) from p, 'FILE'",
    'with "FILE" as (from votes) pivot votes on k in (select k from "FILE")',
    'with "FILE" as (from votes) pivot votes on k in ((select k from "FILE") union (select k from votes))',
    "summarize pivot 'FILE' on k",
  ],
  'hides what the step reads': [
    "from query('select 1')",
    "from query_table('FILE')",
    "from histogram('FILE', v)",
    "from json_execute_serialized_sql(json_serialize_sql('select 1'))",
  ],
  'cannot call the table function': ['from duckdb_settings()', 'from duckdb_secrets()', 'from enable_logging()'],
  "reaches outside the job's rows": [
    "select getenv('HOME')",
    "select current_setting('temp_directory')",
    "select ('from ''FILE''').json_serialize_plan()",
  ],
  'there is no source, table or earlier step': [
    'from pg_settings',
    'from information_schema.tables',
    'from __weir_trial',
    'with pg_settings as (from votes) pivot votes on k in (select name from pg_settings)',
  ],
  'read through a schema': ['from main.votes'],
  'cannot list the catalogue': ['show all tables'],
  'holds one query': ["select 1; copy votes to 'FILE'"],
  'syntax error': ["pivot votes on k), read_text('FILE'), (select 1"],
  'not a query': [
    'install httpfs',
    'load httpfs',
    "attach 'FILE'",
    'set threads = 1',
    'pragma version',
    "copy (pivot votes on k) to 'FILE'",
    "create macro m() as table from 'FILE'",
    "call read_text('FILE')",
  ],
};

test.each(['BatchJob', 'StreamJob'] as const)('a step of a %s reads only what the manifest names', async (kind) => {
  const cases = Object.entries(refused).flatMap(([words, queries]) => queries.map((sql) => ({ sql, words })));
  const queries = cases.map(({ sql }) => sql);
  expect(await refusals(queries, kind)).toEqual(
    cases.map(({ sql, words }, index) => [sql, expect.stringMatching(`^step "s${index}": .*${words}`)]),
  );
});

test('queries that only compute are let through', async () => {
  const queries = [
    'from range(3), generate_series(1, 2), unnest([1]), repeat(1, 2)',
    "from votes, json_each('[1]'), json_tree('{}') as t",
    "select 'from read_text(''x.csv'')' as read_csv, 1 as pivot from VOTES",
    'with "a.csv" as (from votes), b as (from "a.csv") from b',
    'with recursive n(i) as (select 1 union all select i + 1 from n where i < 3) from n',
    'with recursive n(i, j) using key (i) as (select 1, 1 union all select i + 1, (select count(*)::int from recurring.n) from n where i < 3) from n',
    'summarize votes',
    'describe votes',
    'pivot votes on k',
    "pivot votes on k in (values ('a')) using sum(v)",
    'pivot votes on k, using sum(v), group by v',
    'summarize pivot votes on k using sum(v) group by v',
    'pivot votes on k in (with c as (from votes) select k from c) using sum(v)',
    'pivot_wider votes on k using count(*) as total, count(*) as n order by 1 limit 5',
    "pivot votes on k in ('a' as first, 'b'), v using count(*)",
    "pivot votes on k || '!' in (select 'a!') using count(*) group by v",
    'pivot (from votes a join votes b using (k, v)) on k using count(*)',
    'with c as (from votes) pivot c on k using count(*)',
    "from (pivot votes on k using count(*)) p join (from votes pivot (count(*) for k in ('z'))) q on true",
  ];
  expect(await refusals(queries)).toEqual(queries.map((sql) => [sql, undefined]));
});

test('a pivot whose columns all come from the rows runs', async () => {
  const spec = { sources: [{ ...votes, rows }], steps: steps('pivot votes on k using max(v)') };
  expect((await runOnRows('BatchJob', spec)).rows).toEqual([{ a: 1 }]);
});

test('a refusal points at its place, and comes from every command, whether or not the columns are known', async () => {
  const sql = "select 'é', $n from votes, read_text('x')";
  const spec = { params: { n: 1 }, steps: steps(sql) };
  const refusal = { findings: [{ path: ['steps', 0, 'sql'], offset: sql.indexOf('read_text') }] };
  await expect(explainJob(jobOf('BatchJob', { ...spec, sources: [{ name: 'votes' }] }))).rejects.toMatchObject(refusal);
  await expect(runOnRows('StreamJob', { ...spec, sources: [{ ...votes, rows }] })).rejects.toMatchObject(refusal);
});

test.each([
  ["k varchar check (k in (select content from read_text('x')))", /subquer/],
  ["k varchar default (select content from read_text('x'))", /subquer/],
  ["k varchar check (json_serialize_plan /**/ (k) <> '')", /reaches outside/],
  ["k varchar); pragma import_database('x'); select (1", /cannot hold ";"/],
])('the column list %s is refused', async (columns, message) => {
  const job = jobOf('BatchJob', { sources: [{ name: 'votes', columns }], steps: steps('from votes') });
  await expect(checkJob(job)).rejects.toThrow(message);
});

test("no step can take the name of one of Weir's own tables", () => {
  expect(() => jobOf('BatchJob', { steps: [{ name: '__weir_input_0', sql: 'select 1' }] })).toThrow(/reserved/);
});
