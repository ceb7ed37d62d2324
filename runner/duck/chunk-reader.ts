import { type DuckDBDataChunk, type DuckDBType, DuckDBTypeId, JSDuckDBValueConverter } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { entryBytes, isPresent, longestInline, presenceOf, TextVector } from './text-vector.ts';

// In the bundle, each mention of an import runs a getter, which is too slow for a loop over values.
const { BIGINT, BOOLEAN, DOUBLE, INTEGER, TIMESTAMP, VARCHAR } = DuckDBTypeId;

export const chunkRows = 2048;

/** Reads the columns of chunks as JavaScript values. They are those of the driver's converter, which is several times slower. */
export class ChunkReader {
  readonly #texts = new TextVector();
  // V8 drops compiled code that has touched one of the driver's buffers once they are all collected, so loops read copies.
  readonly #present = new Uint8Array(chunkRows / 8);
  readonly #bytes = new Uint8Array(chunkRows * 8);
  readonly #view = new DataView(this.#bytes.buffer);

  values(chunk: DuckDBDataChunk, column: number, { typeId }: DuckDBType): unknown[] {
    if (typeId === VARCHAR) return this.#readTexts(chunk, column, 'utf8');
    const width = widthOf(typeId);
    if (width > 0) {
      this.#load(chunk, column, width);
      const values = this.#readFixed(typeId, chunk.rowCount);
      // The driver has the words for a time that no Date can hold.
      if (typeId !== TIMESTAMP || !values.some(isInvalidDate)) return values;
    }
    return chunk.convertColumnValues(column, JSDuckDBValueConverter);
  }

  /** A text or blob column, with one character for each byte. */
  bytes(chunk: DuckDBDataChunk, column: number): (string | null)[] {
    return this.#readTexts(chunk, column, 'latin1');
  }

  /** A BIGINT column, as numbers where those are exact. Unlike bigints, they are no objects for the collector to move. */
  integers(chunk: DuckDBDataChunk, column: number): (number | bigint | null)[] {
    this.#load(chunk, column, 8);
    return this.#readIntegers(chunk.rowCount);
  }

  #load(chunk: DuckDBDataChunk, column: number, width: number): void {
    const [vector, rows] = [duckdb.data_chunk_get_vector(chunk.chunk, column), chunk.rowCount];
    this.#bytes.set(duckdb.vector_get_data(vector, rows * width));
    this.#present.fill(0xff).set(presenceOf(vector, rows) ?? []);
  }

  #readIntegers(rows: number): (number | bigint | null)[] {
    const view = this.#view;
    const values: (number | bigint | null)[] = [];
    for (let row = 0; row < rows; row++) {
      const value = view.getInt32(row * 8 + 4, true) * 2 ** 32 + view.getUint32(row * 8, true);
      if (!isPresent(this.#present, row)) values.push(null);
      else if (Number.isSafeInteger(value)) values.push(value);
      else values.push(view.getBigInt64(row * 8, true));
    }
    return values;
  }

  #readFixed(typeId: DuckDBTypeId, rows: number): unknown[] {
    const view = this.#view;
    const present = this.#present;
    const values = new Array<unknown>(rows).fill(null);
    for (let row = 0; row < rows; row++) {
      if (!isPresent(present, row)) continue;
      if (typeId === INTEGER) values[row] = view.getInt32(row * 4, true);
      else if (typeId === BIGINT) values[row] = view.getBigInt64(row * 8, true);
      else if (typeId === DOUBLE) values[row] = view.getFloat64(row * 8, true);
      else if (typeId === BOOLEAN) values[row] = view.getInt8(row) !== 0;
      else values[row] = new Date(Number(view.getBigInt64(row * 8, true) / 1000n));
    }
    return values;
  }

  #readTexts(chunk: DuckDBDataChunk, column: number, encoding: 'utf8' | 'latin1'): (string | null)[] {
    const rows = chunk.rowCount;
    this.#texts.load(duckdb.data_chunk_get_vector(chunk.chunk, column), rows);
    return textsOf(this.#texts, rows, encoding);
  }
}

/** Each call into native code costs more than all else here, so short texts are cut from one string of the vector. */
function textsOf({ bytes, view, starts, lengths }: TextVector, rows: number, encoding: 'utf8' | 'latin1') {
  const inline = bytes.toString('latin1', 0, rows * entryBytes);
  const beyondAscii = encoding === 'utf8' ? 0x80808080 | 0 : 0;
  const texts = new Array<string | null>(rows).fill(null);
  for (let row = 0; row < rows; row++) {
    const start = starts[row] as number;
    const length = lengths[row] as number;
    if (length < 0) continue;
    const isCut =
      length <= longestInline &&
      ((view.getInt32(start) | view.getInt32(start + 4) | view.getInt32(start + 8)) & beyondAscii) === 0;
    texts[row] = isCut ? inline.substring(start, start + length) : bytes.toString(encoding, start, start + length);
  }
  return texts;
}

/** 0 for a type that is left to the driver. */
function widthOf(typeId: DuckDBTypeId): number {
  if (typeId === BOOLEAN) return 1;
  if (typeId === INTEGER) return 4;
  return [BIGINT, DOUBLE, TIMESTAMP].includes(typeId) ? 8 : 0;
}

function isInvalidDate(value: unknown): boolean {
  return value instanceof Date && Number.isNaN(value.getTime());
}
