import { DuckDBTypeId } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Database } from '../../duck/database.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { TextVector } from '../../duck/text-vector.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import type { Piece } from '../../formats/piece-writer.ts';
import { asText } from '../../formats/rendering.ts';
import { lineAt } from '../../formats/shape.ts';
import type { Sink } from '../../job.ts';
import type { Rows } from '../connector.ts';
import type { Outgoing } from './protocol.ts';

export interface SinkPiece extends Pick<Outgoing, 'keys' | 'compression'> {
  readonly values: Piece;
}

type Key = Uint8Array | null;

/** A sink's rows as records, in order, in pieces of about a mebibyte. */
export async function* encodeSinkRows(database: Database, sink: Sink, rows: Rows): AsyncIterable<SinkPiece> {
  const { key, keyOnly = [], format, location } = sink;
  const compression = location.kind === 'kafka' ? location.compression : undefined;
  const inValue = rows.columns.filter((column) => !keyOnly.includes(column));
  const valuesOf = (relation: string): AsyncIterable<Piece> =>
    encodeRecords(database, `select ${identifiers(inValue)} from ${relation}`, format);
  if (!key) {
    for await (const values of valuesOf(`(${rows.query}\n)`)) yield { values, compression };
    return;
  }

  // Keys and values are read apart, so the rows must hold still.
  const table = database.uniqueName('keyed');
  await database.run(`create table ${table} as ${rows.query}`);
  try {
    const keysOf = await keyReader(database, table, key);
    let from = 0;
    for await (const values of valuesOf(table)) {
      const to = from + values.ends.length;
      yield { values, keys: await keysOf(`rowid >= ${from} and rowid < ${to}`), compression };
      from = to;
    }
  } finally {
    await database.run(`drop table ${table}`);
  }
}

/** Several columns give a JSON object, and one its text: a blob its very bytes, and null no key. */
async function keyReader(
  database: Database,
  table: string,
  key: readonly string[],
): Promise<(condition: string) => Promise<Key[]>> {
  const query = `select ${key.map((name) => `${identifier(name)} as ${identifier(name)}`).join(', ')} from ${table}`;
  const [only] = key.length === 1 ? await database.describe(query) : [];
  if (!only) return (condition) => objectKeys(database, `${query} where ${condition}`);
  const value = identifier(only.name);
  const bytes = only.type.typeId === DuckDBTypeId.BLOB ? value : asText(only.type, value);
  return (condition) => plainKeys(database, `select ${bytes} from ${table} where ${condition}`);
}

async function objectKeys(database: Database, query: string): Promise<Key[]> {
  const keys: Key[] = [];
  for await (const lines of encodeRecords(database, query, {})) {
    for (let index = 0; index < lines.ends.length; index++) keys.push(lineAt(lines, index));
  }
  return keys;
}

async function plainKeys(database: Database, query: string): Promise<Key[]> {
  const result = await database.connection.run(query);
  const keys: Key[] = [];
  for (let index = 0; index < result.chunkCount; index++) {
    const { chunk, rowCount } = result.getChunk(index);
    const texts = new TextVector();
    texts.load(duckdb.data_chunk_get_vector(chunk, 0), rowCount);
    const { buffer } = texts.bytes;
    for (let row = 0; row < rowCount; row++) {
      const length = texts.lengths[row] as number;
      keys.push(length < 0 ? null : new Uint8Array(buffer, texts.starts[row], length));
    }
  }
  return keys;
}
