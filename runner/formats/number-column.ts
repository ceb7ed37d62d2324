/** The type that DuckDB finds in a column of numbers. Dates count days, times microseconds, and decimals their last place. */
export type Storage =
  | { readonly type: 'integer' | 'bigint' | 'double' | 'date' | 'timestamp' | 'timestamptz' }
  | { readonly type: 'decimal'; readonly scale: number };

/** Nullable numbers, laid out as the body of a plain Parquet page, so that DuckDB has nothing to convert. */
export class NumberColumn {
  readonly storage: Storage;
  /** One bit for each row, set where it has a value. Absent if all have one. */
  present: Uint8Array | undefined;
  values: Uint8Array = new Uint8Array(0);
  #memory = new ArrayBuffer(0);

  constructor(storage: Storage) {
    this.storage = storage;
  }

  /** Replaces what it holds. NaN stands for null. */
  fill(numbers: Float64Array): this {
    if (this.#memory.byteLength < numbers.byteLength) this.#memory = new ArrayBuffer(2 * numbers.byteLength);
    const { type } = this.storage;
    const isNarrow = type === 'integer' || type === 'date';
    const count =
      type === 'double'
        ? packDoubles(numbers, new Float64Array(this.#memory))
        : (isNarrow ? packInt32 : packInt64)(numbers, new Int32Array(this.#memory));
    this.values = new Uint8Array(this.#memory, 0, count * (isNarrow ? 4 : 8));
    this.present = count < numbers.length ? presenceOf(numbers) : undefined;
    return this;
  }
}

function packDoubles(numbers: Float64Array, packed: Float64Array): number {
  let count = 0;
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row] as number;
    if (!Number.isNaN(number)) packed[count++] = number;
  }
  return count;
}

function packInt32(numbers: Float64Array, packed: Int32Array): number {
  let count = 0;
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row] as number;
    if (!Number.isNaN(number)) packed[count++] = number;
  }
  return count;
}

function packInt64(numbers: Float64Array, halves: Int32Array): number {
  let at = 0;
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row] as number;
    if (Number.isNaN(number)) continue;
    halves[at++] = number;
    halves[at++] = Math.floor(number / 2 ** 32);
  }
  return at / 2;
}

function presenceOf(numbers: Float64Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(numbers.length / 8));
  for (let row = 0; row < numbers.length; row++) {
    if (!Number.isNaN(numbers[row])) bits[row >> 3] = (bits[row >> 3] as number) | (1 << (row & 7));
  }
  return bits;
}
