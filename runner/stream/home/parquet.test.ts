import { readdirSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../../duck/database.ts';
import { readFiles, writeByTask } from './parquet.ts';

it('gives only the rows of each write, and leaves no file, also after a failure or an early end', async () => {
  const database = await Database.open({ threads: 1, rowGroupSize: 2048, lockdown: { files: [] } });
  onTestFinished(() => database.close());
  const stored = { name: 'numbers', columns: [{ name: 'n', type: 'BIGINT' }] };
  const write = (count, n = 'range') =>
    writeByTask(
      database,
      stored,
      `select (range % 3)::integer as __weir_task, 0 as __weir_time, null as __weir_span, false as __weir_marker,
         null as __weir_origin, ${n} as n from range(${count})`,
    );
  const sent = async (files) => {
    const found = [];
    for await (const { task, path } of files)
      found.push([task, (await database.read(readFiles(stored, [path]))).getRows().map((row) => Number(row.at(-1)))]);
    return found;
  };
  const left = () =>
    readdirSync(database.scratch.folder, { recursive: true }).filter((name) => name.endsWith('.parquet'));

  expect(await sent(write(4))).toEqual([
    [0, [0, 3]],
    [1, [1]],
    [2, [2]],
  ]);
  expect(await sent(write(0))).toEqual([]);
  for await (const _ of write(3)) break;
  expect(left()).toEqual([]);
  await expect(sent(write(20_000, "if(range < 19000, range, error('no'))"))).rejects.toThrow('no');
  expect(left()).toEqual([]);
  expect(await sent(write(1, '7'))).toEqual([[0, [7]]]);
});
