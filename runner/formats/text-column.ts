/** A growing column of nullable strings, laid out as the body of a plain Parquet page. */
export class TextColumn {
  #values: Buffer = Buffer.allocUnsafe(4096);
  #length = 0;
  #present: Buffer = Buffer.alloc(256);
  #rows = 0;

  pushNull(): void {
    if (this.#rows++ >> 3 === this.#present.length) {
      this.#present = Buffer.concat([this.#present], this.#present.length * 2);
    }
  }

  push(bytes: Buffer, start: number, end: number): void {
    const size = end - start;
    let at = this.#open(size);
    const values = this.#values;
    // A native copy costs more to call than a short loop takes.
    if (size > 96) bytes.copy(values, at, start, end);
    else for (let from = start; from < end; from++) values[at++] = bytes[from] as number;
  }

  pushText(text: string): void {
    const at = this.#open(Buffer.byteLength(text));
    this.#values.write(text, at);
  }

  /** One bit for each row, set where it has a value. */
  get present(): Buffer {
    return this.#present.subarray(0, Math.ceil(this.#rows / 8));
  }

  /** Each value after its length. */
  get values(): Buffer {
    return this.#values.subarray(0, this.#length);
  }

  clear(): void {
    this.present.fill(0);
    this.#rows = 0;
    this.#length = 0;
  }

  #open(size: number): number {
    const row = this.#rows;
    this.pushNull();
    this.#present[row >> 3] = (this.#present[row >> 3] as number) | (1 << (row & 7));
    const at = this.#length;
    this.#length = at + 4 + size;
    if (this.#length > this.#values.length) {
      const larger = Buffer.allocUnsafe(this.#length * 2);
      this.#values.copy(larger, 0, 0, at);
      this.#values = larger;
    }
    const values = this.#values;
    values[at] = size;
    values[at + 1] = size >> 8;
    values[at + 2] = size >> 16;
    values[at + 3] = size >> 24;
    return at + 4;
  }
}
