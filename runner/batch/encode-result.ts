import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Rows } from '../connectors/connector.ts';
import type { Database } from '../duck/database.ts';
import { type Operator, operatorsOf } from '../duck/profile.ts';
import { literal } from '../duck/quote.ts';
import { cellsOf, rawLines } from '../formats/encode-records.ts';
import { linesQuery } from '../formats/line-encoder.ts';
import type { SinkFormat } from '../formats/sink-format.ts';
import { parquetColumns, parquetCopy } from '../formats/write-parquet.ts';
import { rowsOf } from '../outputs.ts';

/** The file that a sink makes of a result. */
export interface SinkFile {
  readonly format: SinkFormat;
  readonly columns?: readonly string[];
}

/** Has `run` copy a query's rows straight into the form that their sink stores, in the scratch folder. */
export async function encodeResult(
  database: Database,
  result: string,
  { format, columns: picked }: SinkFile,
  run: (statement: string) => Promise<Operator>,
): Promise<Rows> {
  const query = picked ? rowsOf(result, picked).query : result;
  const columns = await database.describe(query);
  const rows = { query, columns: columns.map(({ name }) => name), windowed: false };
  const path = database.scratch.path('result');
  try {
    if (format.type === 'parquet') {
      await run(parquetCopy(`select ${parquetColumns(columns)} from (${query})`, path));
      const count = await database.read(`select num_rows from parquet_file_metadata(${literal(path)})`);
      return { ...rows, parquet: { count: Number(count.value(0, 0)), path } };
    }
    const { cells, relation } = cellsOf(query, columns);
    const profile = await run(`copy (${linesQuery(cells, relation, format)}) to ${literal(path)} (${rawLines})`);
    // A profile does not have the copy's own count. The last projection makes the lines.
    const count = operatorsOf(profile).find(({ type }) => type === 'PROJECTION')?.rows ?? 0;
    return { ...rows, encoded: { count, bytes: bytesOf(path, format) } };
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  }
}

async function* bytesOf(path: string, format: SinkFormat): AsyncIterable<Buffer> {
  for await (const bytes of createReadStream(path, { highWaterMark: 1024 * 1024 })) {
    yield format.gzip ? await promisify(gzip)(bytes) : bytes;
  }
  await rm(path);
}
