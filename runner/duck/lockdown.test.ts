import { existsSync, lstatSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { lockdownFor } from '../connectors/file/named-files.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { startJob, testFolder, writeRows } from '../testing/run.ts';
import { Database } from './database.ts';

async function open(options = {}) {
  const database = await Database.open({ threads: 1, ...options });
  onTestFinished(() => database.close());
  return database;
}

/** A folder with `a-1.parquet`, which a job's glob names, and `b.parquet`, which it does not. */
async function setUp() {
  const folder = testFolder();
  const writer = await open();
  const write = async (name: string) => {
    await writer.run(`copy (select '${name}' as name) to '${join(folder, name)}'`);
    return join(folder, name);
  };
  const [named, other] = [await write('a-1.parquet'), await write('b.parquet')];
  const job = jobOf('BatchJob', { tables: [{ name: 't', file: { path: join(folder, 'a-*.parquet') } }] });
  return { folder, named, other, write, database: await open({ lockdown: await lockdownFor(job) }) };
}

test('a locked database opens the named files and nothing beside them, for good', async () => {
  const { database, folder, named, other } = await setUp();
  const link = database.scratch.path('link.parquet');
  symlinkSync(other, link);
  expect(await database.rows(`from '${named}'`)).toEqual([{ name: 'a-1.parquet' }]);
  for (const sql of [
    `from '${other}'`,
    `from '${link}'`,
    `from read_blob('${database.scratch.folder}/../..${other}')`,
    `from glob('${folder}/*')`,
    `copy (select 1) to '${folder}/new.csv'`,
    `attach '${folder}/new.db'`,
    `load '${folder}/x.duckdb_extension'`,
    'set enable_external_access = true',
    `set allowed_directories = ['${folder}']`,
    `set temp_directory = '${folder}'`,
    'reset lock_configuration',
  ]) {
    await expect(database.run(sql), sql).rejects.toThrow(/Permission Error|has been locked/);
  }
  expect(existsSync(join(folder, 'new.csv'))).toBe(false);
});

test('a named file is read where it lies, and one that comes later through a copy that leaves it untouched', async () => {
  const { database, named, write } = await setUp();
  const later = await write('a-2.parquet');
  const { ctimeMs } = statSync(later);
  const [first, second] = [database.scratch.path('1.parquet'), database.scratch.path('2.parquet')];
  await database.admit(named, first);
  await database.admit(later, second);
  expect(await database.rows(`from read_parquet(['${first}', '${second}'])`)).toEqual([
    { name: 'a-1.parquet' },
    { name: 'a-2.parquet' },
  ]);
  expect([lstatSync(first).isSymbolicLink(), statSync(later).ctimeMs]).toEqual([true, ctimeMs]);
});

test('a job reads Parquet through a link and under any name, and writes it, with a linked temporary folder', async () => {
  const { folder, named, other } = await setUp();
  mkdirSync(join(folder, 'tmp'));
  symlinkSync(join(folder, 'tmp'), join(folder, 'linked-tmp'));
  vi.stubEnv('TMPDIR', join(folder, 'linked-tmp'));
  onTestFinished(() => void vi.unstubAllEnvs());
  symlinkSync(named, join(folder, 'link'));
  writeFileSync(join(folder, 'misnamed.csv'), readFileSync(other));
  const result = join(folder, 'out', 'both.parquet');
  await startJob(
    jobOf('BatchJob', {
      tables: ['link', 'misnamed.csv'].map((name, index) => ({
        name: `t${index}`,
        file: { path: join(folder, name) },
      })),
      steps: [{ name: 'every', sql: 'from t0 union all from t1 order by 1' }],
      sinks: [{ file: { path: result } }],
    }),
  ).done;
  expect(await (await open()).rows(`from '${result}'`)).toEqual([{ name: 'a-1.parquet' }, { name: 'b.parquet' }]);
});

test.each(['secrets/login/password', 'secrets', 's*/*/*', 'out/../secrets/login', 'link'])(
  "the job's logins are no input, as %s",
  async (path) => {
    const folder = testFolder();
    for (const name of ['secrets/login', 'out']) mkdirSync(join(folder, name), { recursive: true });
    symlinkSync(writeRows(join(folder, 'secrets/login/password'), [{ a: 1 }]), join(folder, 'link'));
    vi.stubEnv('WEIR_SECRETS', join(folder, 'secrets'));
    onTestFinished(() => void vi.unstubAllEnvs());
    const job = jobOf('BatchJob', {
      sources: [{ name: 'rows', file: { path: `${folder}/${path}` } }],
      sinks: [{ file: { path: join(folder, 'out/rows.jsonl') } }],
    });
    await expect(startJob(job).done).rejects.toThrow(/holds the job's credentials/);
  },
);
