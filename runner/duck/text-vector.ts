import duckdb from '@duckdb/node-bindings';

// A text takes 16 bytes of its vector: its length, then itself if it is short, or else a prefix and a pointer.
export const entryBytes = 16;
export const longestInline = 12;

/** DuckDB may pad texts in its heap. A gap this small cannot hold a page that is not mapped. */
const widestGap = 7;

/** Null, if every row has a value. */
export function presenceOf(vector: duckdb.Vector, rows: number): Uint8Array | null {
  return duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8);
}

export function isPresent(present: Uint8Array | null, row: number): boolean {
  return !present || ((present[row >> 3] as number) & (1 << (row & 7))) !== 0;
}

/** The texts or blobs of one vector after another, copied to the same memory with no object for each. */
export class TextVector {
  /** At least four bytes follow each text, so that it can be read a word at a time. */
  bytes = Buffer.allocUnsafeSlow(0);
  view = new DataView(this.bytes.buffer);
  starts = new Int32Array(0);
  /** -1 for null. */
  lengths = new Int32Array(0);
  #used = 0;

  load(vector: duckdb.Vector, rows: number): void {
    if (this.starts.length < rows) [this.starts, this.lengths] = [new Int32Array(rows), new Int32Array(rows)];
    const entries = duckdb.vector_get_data(vector, rows * entryBytes);
    const present = presenceOf(vector, rows);
    this.#used = 0;
    this.#append(entries);
    this.#locate(entries.buffer as ArrayBuffer, entries.byteOffset, rows, present && new Uint8Array(present));
  }

  /** It touches none of the driver's buffers, since V8 would drop its compiled code whenever they are all collected. */
  #locate(entries: ArrayBuffer, offset: number, rows: number, present: Uint8Array | null): void {
    const { starts, lengths } = this;
    const words = new Uint32Array(entries, offset, rows * 4);
    // Long texts mostly lie one after another in the heap, and are then fetched by one call.
    let [first, from, size] = [-1, 0, 0];
    for (let row = 0; row < rows; row++) {
      const length = isPresent(present, row) ? (words[row * 4] as number) : -1;
      lengths[row] = length;
      starts[row] = row * entryBytes + 4;
      if (length <= longestInline) continue;
      const address = (words[row * 4 + 2] as number) + (words[row * 4 + 3] as number) * 2 ** 32;
      if (first < 0 || address < from + size || address > from + size + widestGap || !Number.isSafeInteger(address)) {
        if (first >= 0) this.#fetch(entries, offset + first * entryBytes, size);
        first = row;
        from = address;
      }
      starts[row] = this.#used + (address - from);
      size = address - from + length;
    }
    if (first >= 0) this.#fetch(entries, offset + first * entryBytes, size);
  }

  #fetch(entries: ArrayBuffer, entry: number, length: number): void {
    this.#append(duckdb.get_data_from_pointer(entries, entry + 8, length));
  }

  #append(more: Uint8Array): void {
    if (this.#used + more.length + 4 > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(1.5 * (this.#used + more.length + 4)));
      this.bytes.copy(larger, 0, 0, this.#used);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    this.bytes.set(more, this.#used);
    this.#used += more.length;
  }
}
