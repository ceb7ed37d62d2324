import { DuckDBTypeId } from '@duckdb/node-api';
import type { Database } from '../../duck/database.ts';
import { identifier, identifiers } from '../../duck/quote.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { asText } from '../../formats/rendering.ts';
import { type Lines, lineAt } from '../../formats/shape.ts';
import type { Sink } from '../../job.ts';
import type { Rows } from '../connector.ts';
import type { Outgoing } from './protocol.ts';

export interface SinkPiece extends Pick<Outgoing, 'keys' | 'compression'> {
  readonly values: Lines;
}

type Key = Uint8Array | null;

/** A sink's rows as records, in order, in pieces of about a mebibyte. */
export async function* encodeSinkRows(database: Database, sink: Sink, rows: Rows): AsyncIterable<SinkPiece> {
  const { key, keyOnly = [], format, location } = sink;
  const compression = location.kind === 'kafka' ? location.compression : undefined;
  const inValue = rows.columns.filter((column) => !keyOnly.includes(column));
  const valuesOf = (relation: string): AsyncIterable<Lines> =>
    encodeRecords(database, `select ${identifiers(inValue)} from ${relation}`, format);
  if (!key) {
    for await (const values of valuesOf(`(${rows.query}\n)`)) yield { values, compression };
    return;
  }

  // Keys and values are read apart, so the rows must hold still.
  const table = database.uniqueName('keyed');
  await database.run(`create table ${table} as ${rows.query}`);
  const keyPieces = encodeKeys(database, table, key);
  try {
    let waiting: Key[] = [];
    for await (const values of valuesOf(table)) {
      while (waiting.length < values.ends.length) {
        const piece = await keyPieces.next();
        if (piece.done) throw new Error(`${sink.label} has more values than keys`);
        waiting = waiting.concat(piece.value);
      }
      yield { values, keys: waiting.splice(0, values.ends.length), compression };
    }
  } finally {
    await keyPieces.return();
    await database.run(`drop table ${table}`);
  }
}

/** Several columns give a JSON object, and one its text: a blob its very bytes, and null no key. */
async function* encodeKeys(database: Database, table: string, key: readonly string[]): AsyncGenerator<Key[], void> {
  const query = `select ${key.map((name) => `${identifier(name)} as ${identifier(name)}`).join(', ')} from ${table}`;
  const [only] = key.length === 1 ? await database.describe(query) : [];
  if (!only) {
    for await (const lines of encodeRecords(database, query, {})) {
      yield Array.from(lines.ends, (_, index) => lineAt(lines, index));
    }
    return;
  }
  const value = identifier(only.name);
  const bytes = only.type.typeId === DuckDBTypeId.BLOB ? value : asText(only.type, value);
  // Any bytes pass through a line of text as hex, and the mark in front tells an empty key from none.
  const marked = `select coalesce('+' || hex(${bytes}), '-') from ${table}`;
  for await (const lines of encodeRecords(database, marked, { type: 'tsv' })) {
    yield Array.from(lines.ends, (_, index) => {
      const line = lineAt(lines, index);
      return line[0] === 0x2b ? Buffer.from(line.toString('latin1', 1), 'hex') : null;
    });
  }
}
