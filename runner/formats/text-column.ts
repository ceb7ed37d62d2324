/** A growing column of nullable strings, laid out as the body of a plain Parquet page. */
export class TextColumn {
  #values: Buffer = Buffer.allocUnsafeSlow(4096);
  #view = new DataView(this.#values.buffer);
  #length = 0;
  #present: Buffer = Buffer.alloc(256);
  #rows = 0;
  #count = 0;

  pushNull(): void {
    if (this.#rows++ >> 3 === this.#present.length) {
      this.#present = Buffer.concat([this.#present], this.#present.length * 2);
    }
  }

  /** Adds nulls until it has so many rows. */
  padTo(rows: number): void {
    this.#rows = rows;
    if (rows >> 3 >= this.#present.length) this.#present = Buffer.concat([this.#present], rows >> 2);
  }

  /** How many rows have a value. */
  get count(): number {
    return this.#count;
  }

  /** `source` is a view of `bytes`. */
  push(bytes: Buffer, source: DataView, start: number, end: number): void {
    let at = this.#open(end - start);
    const view = this.#view;
    // A native copy costs more to call than a short loop takes. The loop may run up to three bytes over.
    if (end - start > 200 || end + 4 > bytes.length) bytes.copy(this.#values, at, start, end);
    else for (let from = start; from < end; from += 4, at += 4) view.setInt32(at, source.getInt32(from, true), true);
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
    this.#count = 0;
    this.#length = 0;
  }

  #open(size: number): number {
    const row = this.#rows;
    this.pushNull();
    this.#count++;
    this.#present[row >> 3] = (this.#present[row >> 3] as number) | (1 << (row & 7));
    const at = this.#length;
    this.#length = at + 4 + size;
    if (this.#length + 4 > this.#values.length) this.#grow(at);
    this.#view.setInt32(at, size, true);
    return at + 4;
  }

  #grow(used: number): void {
    const larger = Buffer.allocUnsafeSlow(this.#length * 2);
    this.#values.copy(larger, 0, 0, used);
    this.#values = larger;
    this.#view = new DataView(larger.buffer);
  }
}
