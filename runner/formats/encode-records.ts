import { open, rm } from 'node:fs/promises';
import { ResultReturnType } from '@duckdb/node-api';
import type { Format } from '../../crds/schema/places.ts';
import type { Column, Database } from '../duck/database.ts';
import { literal } from '../duck/quote.ts';
import { JobError, messageOf } from '../errors.ts';
import { JsonRows } from './json-rows.ts';
import { type Cell, linesQuery, unwritable, writtenDialect } from './line-encoder.ts';
import { type Piece, PieceWriter, pieceBytes } from './piece-writer.ts';
import type { Lines } from './shape.ts';

/** The options of a `copy` that writes one column of text as it is. */
export const rawLines = "format csv, header false, quote '', escape ''";

/** One value for each row of a query, in its order, in pieces of about a mebibyte. JSON, unless `format` says. */
export async function* encodeRecords(database: Database, query: string, format: Format): AsyncIterable<Piece> {
  if (format.type === 'parquet') {
    throw new JobError('WrongFormat', 'A record cannot be Parquet. Use jsonl, csv or tsv.', { permanent: true });
  }
  const { cells, relation } = cellsOf(query, await database.describe(query));
  // Either way all rows are read first, which leaves the connection free while the caller sends the pieces.
  const out = new PieceWriter(database);
  try {
    const isJson = !writtenDialect(format) && (await writeJson(database, new JsonRows(cells), relation, out));
    yield* isJson ? out.pieces() : renderedBySql(database, linesQuery(cells, relation, format));
  } finally {
    out.close();
  }
}

/** A query as a relation whose columns have names that are safe to use. */
export function cellsOf(query: string, columns: readonly Column[]): { cells: Cell[]; relation: string } {
  const cells = columns.map((column, index) => ({ ...column, value: `__weir_cell${index}` }));
  return { cells, relation: `(${query}\n) as __weir_rows (${cells.map(({ value }) => value).join(', ')})` };
}

/** False if the rows must be left to SQL, which also tells why a query failed. */
async function writeJson(database: Database, rows: JsonRows, relation: string, out: PieceWriter): Promise<boolean> {
  const result = await database.connection.stream(`select ${rows.selection} from ${relation}`);
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    const isWritten = rows.write(chunk, out);
    // Its texts would otherwise wait for the garbage collector.
    chunk.reset();
    if (!isWritten) return false;
    database.garbage.collectIfGrown();
  }
  // A stream that fails, or that another statement cuts short, just ends.
  return result.returnType !== ResultReturnType.INVALID;
}

async function* renderedBySql(database: Database, lines: string): AsyncIterable<Lines> {
  const path = database.scratch.path('records');
  try {
    await copyFrames(database, lines, path);
    yield* readFrames(path);
  } finally {
    await rm(path, { force: true });
  }
}

/** A value may hold line feeds, so each is written as `LENGTH:VALUE\n`. */
async function copyFrames(database: Database, lines: string, path: string): Promise<void> {
  try {
    await database.run(
      `copy (select concat(strlen(line), ':', line) from (${lines})) to ${literal(path)} (${rawLines})`,
    );
  } catch (error) {
    const at = messageOf(error).indexOf(unwritable);
    if (at < 0) throw error;
    throw new JobError('UnwritableValue', messageOf(error).slice(at), { permanent: true, cause: error });
  }
}

async function* readFrames(path: string): AsyncIterable<Lines> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    for (let position = 0, wanted = pieceBytes; position < size; ) {
      const buffer = Buffer.allocUnsafe(Math.min(wanted, size - position));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
      const { lines, consumed } = unframe(buffer.subarray(0, bytesRead));
      if (consumed === 0 && wanted >= size - position) throw new Error(`${path} ends inside a record`);
      position += consumed;
      wanted = consumed === 0 ? wanted * 4 : pieceBytes;
      if (consumed > 0) yield lines;
    }
  } finally {
    await file.close();
  }
}

/** Moves the whole values in `bytes` together, in place. */
function unframe(bytes: Buffer): { lines: Lines; consumed: number } {
  const ends: number[] = [];
  let consumed = 0;
  let written = 0;
  for (;;) {
    let at = consumed;
    let length = 0;
    for (; at < bytes.length && bytes[at] !== 0x3a; at++) length = length * 10 + (bytes[at] as number) - 0x30;
    const next = at + length + 2;
    if (next > bytes.length) break;
    bytes.copyWithin(written, at + 1, next);
    written += length + 1;
    ends.push(written - 1);
    consumed = next;
  }
  return { lines: { bytes: bytes.subarray(0, written), ends: Uint32Array.from(ends) }, consumed };
}
