import { type DuckDBDataChunk, type DuckDBType, DuckDBTypeId, JSDuckDBValueConverter } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

// A text or blob takes 16 bytes of its vector: its length, then itself if it is short, or else a prefix and a pointer.
export const textBytes = 16;
export const longestInline = 12;

/** DuckDB may pad texts in its heap. A gap this small cannot hold a page that is not mapped. */
const widestGap = 7;

type Numbers = Int8Array | Int16Array | Int32Array | Float32Array | Float64Array | BigInt64Array;
type NumbersClass = { new (buffer: ArrayBuffer, offset: number, length: number): Numbers; BYTES_PER_ELEMENT: number };

/** A column as JavaScript values. They are those of the driver's converter, which takes several times as long. */
export function readColumn(chunk: DuckDBDataChunk, column: number, type: DuckDBType): unknown[] {
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, column);
  const rows = chunk.rowCount;
  switch (type.typeId) {
    case DuckDBTypeId.VARCHAR:
      return readTexts(vector, rows, 'utf8');
    case DuckDBTypeId.BOOLEAN:
      return readFixed(vector, rows, Int8Array).map((value) => (value === null ? null : value !== 0));
    case DuckDBTypeId.INTEGER:
      return readFixed(vector, rows, Int32Array);
    case DuckDBTypeId.BIGINT:
      return readFixed(vector, rows, BigInt64Array);
    case DuckDBTypeId.DOUBLE:
      return readFixed(vector, rows, Float64Array);
    case DuckDBTypeId.TIMESTAMP: {
      const dates = readFixed(vector, rows, BigInt64Array).map((micros) =>
        micros === null ? null : new Date(Number((micros as bigint) / 1000n)),
      );
      if (dates.every((date) => !Number.isNaN(date?.getTime()))) return dates;
    }
  }
  return chunk.convertColumnValues(column, JSDuckDBValueConverter);
}

/** A text or blob column, with one character for each byte. */
export function readBytes(chunk: DuckDBDataChunk, column: number): (string | null)[] {
  return readTexts(duckdb.data_chunk_get_vector(chunk.chunk, column), chunk.rowCount, 'latin1');
}

function readFixed(vector: duckdb.Vector, rows: number, Kind: NumbersClass): (number | bigint | null)[] {
  const bytes = duckdb.vector_get_data(vector, rows * Kind.BYTES_PER_ELEMENT);
  const numbers = new Kind(bytes.buffer as ArrayBuffer, bytes.byteOffset, rows);
  const present = presenceOf(vector, rows);
  const values = new Array(rows);
  for (let row = 0; row < rows; row++) values[row] = isPresent(present, row) ? numbers[row] : null;
  return values;
}

/** Each call into native code costs more than all else here, so short texts are cut from one string of the vector. */
function readTexts(vector: duckdb.Vector, rows: number, encoding: 'utf8' | 'latin1'): (string | null)[] {
  const bytes = asBuffer(duckdb.vector_get_data(vector, rows * textBytes));
  const words = new Uint32Array(bytes.buffer, bytes.byteOffset, rows * 4);
  const inline = bytes.toString('latin1');
  const present = presenceOf(vector, rows);
  const beyondAscii = encoding === 'utf8' ? 0x80808080 : 0;
  const texts = new Array<string | null>(rows);
  const long: number[] = [];
  for (let row = 0, word = 0; row < rows; row++, word += 4) {
    const start = row * textBytes + 4;
    const length = words[word] as number;
    if (!isPresent(present, row)) texts[row] = null;
    else if (length > longestInline) long.push(row);
    else if (((words[word + 1] as number) | (words[word + 2] as number) | (words[word + 3] as number)) & beyondAscii)
      texts[row] = bytes.toString('utf8', start, start + length);
    else texts[row] = inline.substring(start, start + length);
  }

  const addressOf = (row: number) => (words[row * 4 + 2] as number) + (words[row * 4 + 3] as number) * 2 ** 32;
  for (let from = 0, to = 0; from < long.length; from = to) {
    const first = long[from] as number;
    const start = addressOf(first);
    let end = start;
    // Long texts mostly lie one after another in the heap, and are then fetched together.
    do {
      const row = long[to++] as number;
      end = addressOf(row) + (words[row * 4] as number);
    } while (to < long.length && follows(addressOf(long[to] as number), end));
    const pointer = bytes.byteOffset + first * textBytes + 8;
    const heap = asBuffer(duckdb.get_data_from_pointer(bytes.buffer as ArrayBuffer, pointer, end - start));
    for (let index = from; index < to; index++) {
      const row = long[index] as number;
      const at = addressOf(row) - start;
      texts[row] = heap.toString(encoding, at, at + (words[row * 4] as number));
    }
  }
  return texts;
}

function follows(address: number, end: number): boolean {
  return address >= end && address <= end + widestGap && Number.isSafeInteger(address);
}

/** Null, if every row has a value. */
function presenceOf(vector: duckdb.Vector, rows: number): Uint8Array | null {
  return duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8);
}

function isPresent(present: Uint8Array | null, row: number): boolean {
  return !present || ((present[row >> 3] as number) & (1 << (row & 7))) !== 0;
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
