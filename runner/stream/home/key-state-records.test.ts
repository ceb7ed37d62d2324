import { copyFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { Database } from '../../duck/database.ts';
import { Entries, entrySize } from '../../functions/store/entries.ts';
import { keyStates } from '../../plan/keyed-drafts.ts';
import { keyStateRecords } from './key-state-records.ts';
import { readFiles, writeByTask } from './parquet.ts';
import { RecordReader } from './records.ts';

it('lays out states that read back in order, before or after a file that DuckDB wrote', async () => {
  const database = await Database.open({ threads: 1 });
  onTestFinished(() => database.close());
  const states = [
    { key: '["é"]', time: -1, value: '\xff\x00' },
    { key: '["large"]', time: 2 ** 52, value: 'x'.repeat(1_000_000) },
    { key: '["é"]', time: 3, value: null },
  ];
  const pieces = states.map(({ key, time, value }) => {
    const [piece, bytes] = [new Entries(), Buffer.from(key).toString('latin1')];
    piece.write(piece.extend(entrySize(bytes.length, value?.length ?? 0)), 0, bytes, time, value ?? '');
    return piece;
  });
  const reader = new RecordReader(database.scratch);
  const laid = [...keyStateRecords(database.scratch, 5, pieces)].flatMap((record) => reader.read(record)?.path ?? []);
  expect(laid).toHaveLength(2);

  const older = { key: '[1]', time: 7, value: '\xfe' };
  const written = database.scratch.path('written.parquet');
  const row = `select 5 as __weir_task, 7 as __weir_time, null as __weir_span, false as __weir_marker,
    null as __weir_origin, '[1]' as __weir_key, '\\xFE'::blob as __weir_value`;
  for await (const { path } of writeByTask(database, keyStates, row)) copyFileSync(path, written);

  const read = async (paths) =>
    (await database.rows(`from (${readFiles(keyStates, paths)}) t(task, time, span, marker, origin, key, value)`))
      .filter(({ task }) => task === 5)
      .map(({ key, time, value }) => ({
        key,
        time: Number(time),
        value: value && Buffer.from(value).toString('latin1'),
      }));
  expect(await read([written, ...laid])).toEqual([older, ...states]);
  expect(await read([...laid, written])).toEqual([...states, older]);
});
