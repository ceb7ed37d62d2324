import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { JobError } from '../../errors.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { headerLine } from '../../formats/line-encoder.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { visibleRows } from '../../formats/windows.ts';
import { copyToParquet, mergeParquet, parquetColumns } from '../../formats/write-parquet.ts';
import type { Output, OutputContext } from '../connector.ts';
import type { Outlet } from './outlet.ts';

/** Writes to a pipe or a device, where nothing can be staged: rows are seen as soon as they are written. */
export function streamOutput(outlet: Outlet, format: SinkFormat, context: OutputContext): Output {
  const send = async (bytes: Buffer | string) => {
    if (context.bounded) context.signal.throwIfAborted();
    await outlet.write(format.gzip ? await promisify(gzip)(bytes) : bytes);
  };
  if (format.type === 'parquet') return parquetOutput(outlet, send, context);
  let begun = false;
  return {
    async write(rows) {
      const header = begun ? '' : headerLine(rows.columns, format);
      begun = true;
      if (header) await send(header);
      for await (const bytes of rows.encoded?.bytes ?? []) await outlet.write(bytes);
      if (rows.encoded) return rows.encoded.count;
      let count = 0;
      for await (const { bytes, ends } of encodeRecords(context.database, visibleRows(rows), format)) {
        await send(bytes);
        count += ends.length;
      }
      return count;
    },
    publish: async () => {},
    discard: async () => {},
    close: () => outlet.close(),
  };
}

function parquetOutput(outlet: Outlet, send: (bytes: Buffer) => Promise<void>, context: OutputContext): Output {
  const { database } = context;
  if (!context.bounded) {
    const message = `A Parquet file needs an end, so a stream cannot write one to ${outlet.label}. Write to a folder, or use jsonl.`;
    throw new JobError('WrongFormat', message, { permanent: true });
  }
  const parts: string[] = [];
  const clear = async () => {
    for (const part of parts.splice(0)) await rm(part, { force: true });
  };
  return {
    async write(rows) {
      const query = visibleRows(rows);
      const path = database.scratch.path('part.parquet');
      parts.push(path);
      return copyToParquet(database, `select ${parquetColumns(await database.describe(query))} from (${query})`, path);
    },
    async publish() {
      if (parts.length > 1) {
        const merged = database.scratch.path('merged.parquet');
        await mergeParquet(database, parts, merged);
        parts.push(merged);
      }
      for (const whole of parts.slice(-1)) {
        for await (const chunk of createReadStream(whole, { highWaterMark: 1024 * 1024 })) await send(chunk);
      }
      await clear();
    },
    discard: async () => {},
    async close() {
      await clear();
      await outlet.close();
    },
  };
}
