import { open, rm } from 'node:fs/promises';
import type { Format } from '../../crds/schema/places.ts';
import type { Database } from '../duck/database.ts';
import { literal } from '../duck/quote.ts';
import { JobError, messageOf } from '../errors.ts';
import { linesQuery, unwritable } from './line-encoder.ts';
import type { Lines } from './shape.ts';

const pieceBytes = 1024 * 1024;

/** One value for each row of a query, in its order, in pieces of about a mebibyte. JSON, unless `format` says. */
export async function* encodeRecords(database: Database, query: string, format: Format): AsyncIterable<Lines> {
  if (format.type === 'parquet') {
    throw new JobError('WrongFormat', 'A record cannot be Parquet. Use jsonl, csv or tsv.', { permanent: true });
  }
  const cells = (await database.describe(query)).map((column, index) => ({ ...column, value: `__weir_cell${index}` }));
  const relation = `(${query}\n) as __weir_rows (${cells.map(({ value }) => value).join(', ')})`;
  // Going through a file leaves the connection free while the caller sends the pieces.
  const path = database.scratch.path('records');
  try {
    await copyFrames(database, linesQuery(cells, relation, format), path);
    yield* readFrames(path);
  } finally {
    await rm(path, { force: true });
  }
}

/** A value may hold line feeds, so each is written as `LENGTH:VALUE\n`. */
async function copyFrames(database: Database, lines: string, path: string): Promise<void> {
  try {
    await database.run(
      `copy (select concat(strlen(line), ':', line) from (${lines})) to ${literal(path)}
       (format csv, header false, quote '', escape '')`,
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
