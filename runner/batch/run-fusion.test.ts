import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { BoundedInputs } from '../bounded-inputs.ts';
import { Database } from '../duck/database.ts';
import { messageOf } from '../errors.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { jsonLines, startJob, testFolder } from '../testing/run.ts';
import { ballast } from './testing/in-phases.ts';

afterEach(() => void vi.restoreAllMocks());

const columns = 'n integer not null, k varchar, v integer check (v < 100), pad varchar';
const size = 200;

/** Large enough to be scanned. */
function csvFile(ending: string | Buffer = ''): string {
  const path = join(testFolder(), 'rows.csv');
  const rows = Array.from({ length: size }, (_, n) => `${n},${['a', 'A', 'b', ''][n % 4]},${n % 7},${ballast}\n`);
  writeFileSync(path, `n,k,v,pad\n${rows.join('')}`);
  appendFileSync(path, ending);
  return path;
}

/** Each query reads the one before as `IN`. With `apart`, the input is loaded and every step is stored. */
async function run(path: string, queries: readonly string[], { apart = false, output = 'result.jsonl' } = {}) {
  const out = testFolder();
  const steps = queries.map((sql, n) => ({ name: `q${n}`, sql: sql.replaceAll('IN', n > 0 ? `q${n - 1}` : 's') }));
  const from = steps.at(-1)?.name ?? 's';
  const others = apart ? [from, ...steps.map(({ name }) => name)] : [];
  const sinks = [from, ...others].map((name, n) => ({ from: name, file: { path: join(out, `${n || ''}${output}`) } }));
  const loads = vi.spyOn(BoundedInputs.prototype, 'loadNamed');
  if (apart) vi.spyOn(BoundedInputs.prototype, 'scan').mockResolvedValue(undefined);
  const job = startJob(jobOf('BatchJob', { sources: [{ name: 's', file: { path }, columns }], steps, sinks }));
  const outcome = await job.done.then(
    ({ written, ...counts }) => ({ counts, written, bytes: readFileSync(join(out, output)) }),
    (error) => ({ failure: messageOf(error) }),
  );
  const isLoaded = loads.mock.calls.length > 0;
  vi.restoreAllMocks();
  return {
    ...(outcome as Partial<{ counts: object; written: number; bytes: Buffer; failure: string }>),
    letters: job.letters,
    warnings: job.warnings,
    isLoaded,
  };
}

/** Holds all that a user sees equal. */
async function bothWays(path: string, queries: readonly string[]) {
  const seen = ({ isLoaded, written, bytes, ...rest }: Awaited<ReturnType<typeof run>>) => ({
    ...rest,
    text: bytes?.toString(),
  });
  const fused = await run(path, queries);
  expect(seen(fused)).toEqual(seen(await run(path, queries, { apart: true })));
  if (fused.bytes) expect(fused.written).toBe(fused.bytes.toString().split('\n').length - 1);
  return fused;
}

const middles = [
  'select n, upper(k) as k, v * 2 as v from IN where v % 3 <> 0',
  'select n, k, v from IN order by v desc, n',
  'select n, k, v from IN limit 50',
  'select n, k, v from IN where false',
  'select n, k collate nocase as k, v from IN',
  'select n, k, null as v from IN',
  'select n, k, v from IN union all select -n, k, v from IN',
  'with s as (select n + 1 as n, k, v from IN) select * from s -- a name of its own',
  'from (select a.n, a.k, b.v from IN a join s b on a.v = b.n) order by all',
];
const lasts = [
  'from IN',
  'select n, n, v from IN limit 7 offset 3',
  'select lower(k), count(*), sum(v) from IN group by all order by all',
  "select count(*) from IN where k = 'A'",
  'select list(n), first(v) from IN',
  'select n, row_number() over () from IN',
  'select n from IN union all select 0',
  'from (pivot (select v, n % 2 as odd from IN) on odd using sum(v))',
  'with recursive r(m) as (select 0 union select n from r join IN on n = m + 1) select max(m) from r',
];

test('any chain of steps over a clean file gives what its steps give one by one, without a load', async () => {
  const path = csvFile();
  const chains = fc.tuple(fc.array(fc.constantFrom(...middles), { maxLength: 2 }), fc.constantFrom(...lasts));
  const property = fc.asyncProperty(chains, async ([middle, last]) => {
    const fused = await bothWays(path, ['select n, k, v from IN', ...middle, last]);
    expect(fused).toMatchObject({ counts: { read: size }, isLoaded: false });
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.WEIR_PROPERTY_RUNS ?? 15), endOnFailure: true });
});

test.each([
  ['a value of another type', 'x,a,1,\n', 1],
  ['a broken check in a row that the step filters out', '500,z,100,\n', 1],
  ['an open quote', '500,"a,1,\n', 1],
  ['a short row', '500,a\n', 0],
  ['a row of two lines', '500,"a\nb",1,\n', 0],
  ['bare delimiters', ',,,\n', 0],
  ['a second header', 'n,k,v,pad\n', 0],
  ['another line end', '500,a,1,\r\n', 0],
  ['a code page in an unused column', Buffer.from('500,a,1,Müller and Söhne für Köln\n', 'latin1'), 0],
])('%s at the end of a file is met as a load meets it', async (_, ending, letters) => {
  const fused = await bothWays(csvFile(ending), ["select n, k, v from IN where k <> 'z'", 'from IN where n > 190']);
  expect([fused.isLoaded, fused.letters.length]).toEqual([true, letters]);
});

test.each(['select n from IN limit 1', 'select n from IN where false'])('%s still judges every row', async (query) => {
  const { letters } = await bothWays(csvFile(`${'1,a,1,\n'.repeat(20_000)}x,a,1,\n`), [query]);
  expect(letters).toMatchObject([{ origin: { line: size + 20_002 } }]);
});

test('a file is read once, however its step filters it', async () => {
  const path = csvFile();
  const reads = vi.spyOn(Database.prototype, 'read');
  const statements = reads.mock.calls;
  expect(await run(path, ["select sum(v) from IN where k = 'a' and n > 5"])).toMatchObject({ isLoaded: false });
  const scans = statements.filter(([sql]) => sql.includes('read_csv') && !sql.endsWith('limit 0'));
  expect(scans).toHaveLength(1);
});

test('empty lines and a row of totals need no load', async () => {
  const path = csvFile('\nTotal,a,1,\n\n');
  expect(await bothWays(path, ['select k, v from IN'])).toMatchObject({
    isLoaded: false,
    counts: { read: size + 1 },
    warnings: expect.arrayContaining([expect.stringContaining(`on line ${size + 3}, looks like a row of totals`)]),
  });
});

test('a file that changes under a scan is loaded', async () => {
  const path = csvFile();
  const { scan } = BoundedInputs.prototype;
  vi.spyOn(BoundedInputs.prototype, 'scan').mockImplementation(async function (this: BoundedInputs, ...args) {
    return scan.apply(this, args).finally(() => appendFileSync(path, '500,a,1,\n'));
  });
  expect(await run(path, ['select n, v from IN'])).toMatchObject({ isLoaded: true, written: size + 1 });
});

test('a failure names its step, and counts each row once', async () => {
  const { failure } = await bothWays(csvFile(), ['from IN', 'select k::integer as k from IN', 'select sum(k) from IN']);
  expect(failure).toMatch(/^step "q1" failed: Conversion Error/);
});

test('a step that draws by chance gives all its readers the same rows', async () => {
  const queries = ['select n, v, random() as r from IN', 'select count(*) as same from IN a join IN b using (n, r)'];
  expect(jsonLines(String((await run(csvFile(), queries)).bytes))).toEqual([{ same: size }]);
});

test('a sorted step keeps its order for each of its readers', async () => {
  const queries = [
    'select (n * 3000 + range) * 7919 % 600000 as n from IN, range(3000) order by 1 desc',
    `select count(*) filter (n + place <> 600000) as misplaced, (select min(n) from (from IN limit 3)) as third
     from (select n, row_number() over () as place from IN)`,
  ];
  expect(jsonLines(String((await run(csvFile(), queries)).bytes))).toEqual([{ misplaced: 0, third: 599_997 }]);
});

test.each([
  ['select list(n) = list_sort(list(n)) as kept from IN'],
  ['select bool_and(n = v) as kept from (select distinct on (v) n, v from IN)'],
  ['from IN where v < 5', 'select last(n) = max(n) and first(n) = 0 as kept from IN'],
])('few rows of several files are aggregated in their order: %s', async (...queries) => {
  const folder = testFolder();
  // The first file takes far longer to read than those after it.
  for (const [file, [from, to]] of [[0, 100_000] as const, [100_000, 100_007] as const].entries()) {
    const rows = Array.from({ length: to - from }, (_, index) => `${from + index},a,${(from + index) % 7},padding\n`);
    writeFileSync(join(folder, `${file}.csv`), `n,k,v,pad\n${rows.join('')}`);
  }
  const statements = vi.spyOn(Database.prototype, 'run').mock.calls;
  const { bytes, counts, isLoaded } = await run(folder, queries);
  expect([jsonLines(String(bytes)), counts, isLoaded]).toMatchObject([[{ kept: true }], { read: 100_007 }, false]);
  // Threads may keep the order by luck.
  const last = `create or replace table "q${queries.length - 1}" as select * from (${queries.at(-1)?.split('IN')[0]}`;
  expect(statements.some(([sql]) => sql.startsWith(last) && !sql.endsWith('limit 0'))).toBe(true);
});

test('results reach Parquet, compressed text and a sink without steps whole', async () => {
  const path = csvFile();
  expect((await run(path, [], { output: 'copy.csv' })).bytes?.equals(readFileSync(path))).toBe(true);
  const sums = ['select k, sum(v) as v from IN where n < 3 group by k order by k'];
  expect(String(gunzipSync((await run(path, sums, { output: 'sums.tsv.gz' })).bytes ?? ''))).toBe(
    'k\tv\nA\t1\na\t0\nb\t2\n',
  );

  const { bytes = '', written } = await run(path, sums, { output: 'sums.parquet' });
  const database = await Database.open({ threads: 1 });
  const copy = database.scratch.path('sums.parquet');
  writeFileSync(copy, bytes);
  const stored = await database.rows(`select count(*)::integer as n, typeof(any_value(v)) as type from '${copy}'`);
  database.close();
  expect([written, stored]).toEqual([3, [{ n: 3, type: 'DECIMAL(38,0)' }]]);
});
