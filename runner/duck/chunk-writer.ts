import { DuckDBDataChunk, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { chunkRows } from './chunk-reader.ts';
import type { Database } from './database.ts';
import { entryBytes, longestInline } from './text-vector.ts';

// In the bundle, each mention of an import runs a getter, which is too slow for a loop over values.
const { BOOLEAN, DOUBLE, INTEGER, VARCHAR } = DuckDBTypeId;

/** A timestamp is given as epoch microseconds. */
export type Cell = string | number | bigint | boolean | null;

/**
 * Appends columns of JavaScript values to tables, a vector at a time. It takes VARCHAR, BOOLEAN, INTEGER, BIGINT,
 * DOUBLE and TIMESTAMP, and trusts each value to fit its type.
 */
export class ChunkWriter {
  readonly #database: Database;
  readonly #types: readonly DuckDBType[];
  readonly #chunk: DuckDBDataChunk;
  readonly #data = new ArrayBuffer(chunkRows * entryBytes);
  readonly #view = new DataView(this.#data);
  readonly #bytes = new Uint8Array(this.#data);
  readonly #present = new Uint8Array(chunkRows / 8);

  constructor(database: Database, types: readonly DuckDBType[]) {
    this.#database = database;
    this.#types = types;
    this.#chunk = DuckDBDataChunk.create(types);
  }

  async append(table: string, columns: readonly (readonly Cell[])[]): Promise<void> {
    const total = columns[0]?.length ?? 0;
    const appender = await this.#database.connection.createAppender(table);
    try {
      for (let first = 0; first < total; first += chunkRows) {
        const rows = Math.min(chunkRows, total - first);
        this.#chunk.rowCount = rows;
        for (const [column, cells] of columns.entries()) this.#fill(column, cells.slice(first, first + rows));
        appender.appendDataChunk(this.#chunk);
        this.#chunk.reset();
      }
      // Closing would write the rows too, but not tell of a failure.
      appender.flushSync();
    } finally {
      appender.closeSync();
    }
  }

  #fill(column: number, cells: readonly Cell[]): void {
    const vector = duckdb.data_chunk_get_vector(this.#chunk.chunk, column);
    const { typeId } = this.#types[column] as DuckDBType;
    if (typeId === VARCHAR) this.#fillTexts(vector, cells as (string | null)[]);
    else duckdb.copy_data_to_vector(vector, 0, this.#data, 0, this.#layNumbers(typeId, cells) * cells.length);

    if (!cells.includes(null)) return;
    const present = this.#present.fill(0xff);
    for (let row = 0; row < cells.length; row++)
      if (cells[row] === null) present[row >> 3] = (present[row >> 3] as number) & ~(1 << (row & 7));
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, present.buffer, 0, present.length);
  }

  /** Returns the bytes that each takes. */
  #layNumbers(typeId: DuckDBTypeId, cells: readonly Cell[]): number {
    const view = this.#view;
    if (typeId === BOOLEAN) {
      for (let row = 0; row < cells.length; row++) view.setUint8(row, cells[row] ? 1 : 0);
      return 1;
    }
    if (typeId === INTEGER) {
      for (let row = 0; row < cells.length; row++) view.setInt32(row * 4, (cells[row] ?? 0) as number, true);
      return 4;
    }
    for (let row = 0; row < cells.length; row++) {
      const cell = (cells[row] ?? 0) as number | bigint;
      if (typeof cell === 'bigint') view.setBigInt64(row * 8, cell, true);
      else if (typeId === DOUBLE) view.setFloat64(row * 8, cell, true);
      else {
        view.setUint32(row * 8, cell, true);
        view.setInt32(row * 8 + 4, Math.floor(cell / 2 ** 32), true);
      }
    }
    return 8;
  }

  #fillTexts(vector: duckdb.Vector, texts: readonly (string | null)[]): void {
    const bytes = this.#bytes.fill(0, 0, texts.length * entryBytes);
    const assigned: number[] = [];
    for (let row = 0; row < texts.length; row++) {
      const text = texts[row] ?? '';
      const at = row * entryBytes;
      let codes = 0;
      if (text.length <= longestInline) {
        bytes[at] = text.length;
        for (let index = 0; index < text.length; index++) {
          const code = text.charCodeAt(index);
          bytes[at + 4 + index] = code;
          codes |= code;
        }
      }
      if (text.length > longestInline || codes > 0x7f) assigned.push(row);
    }
    duckdb.copy_data_to_vector(vector, 0, this.#data, 0, texts.length * entryBytes);
    for (const row of assigned) duckdb.vector_assign_string_element(vector, row, texts[row] as string);
  }
}
