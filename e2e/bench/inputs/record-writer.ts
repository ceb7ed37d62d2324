import type { Lines } from '../../../runner/formats/shape.ts';

const [zero, lineFeed] = [0x30, 0x0a];
const longestRecord = 512;

/** Text that many records hold, encoded once. */
export const piece = (text: string): Uint8Array => new Uint8Array(Buffer.from(text));

/** Puts records together as bytes, which is several times quicker than joining strings. */
export class RecordWriter {
  readonly #bytes: Buffer;
  readonly #ends: Uint32Array;
  #at = 0;
  #count = 0;
  #second = Number.NaN;
  #secondText = piece('');

  constructor(records: number) {
    this.#bytes = Buffer.allocUnsafe(records * longestRecord);
    this.#ends = new Uint32Array(records);
  }

  add(bytes: Uint8Array | undefined): this {
    if (!bytes) throw new RangeError('A record lacks one of its pieces.');
    this.#bytes.set(bytes, this.#at);
    this.#at += bytes.length;
    return this;
  }

  /** A whole number from 0 up to 2^31, with zeros before it to fill `width`. */
  digits(value: number, width = 1): this {
    let length = 1;
    for (let limit = 10; limit <= value; limit *= 10) length++;
    const from = this.#at;
    this.#at += Math.max(length, width);
    for (let at = this.#at - 1, rest = value | 0; at >= from; at--, rest = (rest / 10) | 0)
      this.#bytes[at] = zero + (rest % 10);
    return this;
  }

  /** As `toISOString` does, without the final Z. */
  time(ms: number): this {
    const second = Math.floor(ms / 1000);
    if (second !== this.#second) this.#secondText = piece(new Date(ms).toISOString().slice(0, -'000Z'.length));
    this.#second = second;
    return this.add(this.#secondText).digits(ms - second * 1000, 3);
  }

  endRecord(): void {
    this.#ends[this.#count++] = this.#at;
    this.#bytes[this.#at++] = lineFeed;
  }

  /** The records since the last call. Those of the next will overwrite them. */
  take(): Lines {
    const lines = { bytes: this.#bytes.subarray(0, this.#at), ends: this.#ends.subarray(0, this.#count) };
    [this.#at, this.#count] = [0, 0];
    return lines;
  }
}
