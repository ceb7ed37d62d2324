import { expect, onTestFinished, test } from 'vitest';
import { Database } from './database.ts';

async function spilling(): Promise<Database> {
  const database = await Database.open({ memoryBytes: 2 ** 30, threads: 2, lockdown: { files: [] } });
  onTestFinished(() => database.close());
  await database.keepTablesOnDisk();
  return database;
}

test('a large table goes to disk, with all its rows', async () => {
  const database = await spilling();
  expect(await database.build(`create table t as select repeat('x', 200) || range as v from range(500000)`)).toBe(
    500_000,
  );
  const [spilled] = await database.rows<{ files: bigint }>('select count(*) as files from duckdb_temporary_files()');
  expect(spilled?.files).toBeGreaterThan(0);
  expect(await database.rows('select sum(v[201:]::integer)::double as sum from t')).toEqual([{ sum: 124_999_750_000 }]);
});

test('a statement that needs more memory gets it, and a faulty one still fails', async () => {
  const database = await spilling();
  await expect(database.build(`create table t as select error('mine')`)).rejects.toThrow('mine');
  expect(await database.build('create table t as select len(list(range)) as n from range(10000000)')).toBe(1);
});
