import { unwrapped } from './wrapped-values.ts';

/** How a field is written down. */
export const Kind = {
  null: 0,
  /** Delimited text to take as it is. */
  plain: 1,
  /** Delimited text in which each quote is doubled. */
  doubled: 2,
  /** The inside of a JSON string, without and with escapes. */
  string: 3,
  escaped: 4,
  /** A JSON number or boolean. */
  scalar: 5,
  /** A JSON object or array. */
  nested: 6,
  /** A scalar in an object of Extended JSON, where a scalar is wanted. */
  wrapped: 7,
} as const;

export const maxRecordBytes = 16 * 1024 * 1024;
export const tooLong = 'the record is longer than 16 MiB';

/** The places of one record's fields in its bytes. One is reused for all records, so that a row costs no object. */
export class Fields {
  count = 0;
  /** Whether the record is a JSON object, so that its fields have keys. */
  keyed = false;
  quote = 0x22;
  /** Records whose keys are the same, in the same order, may share an object here. */
  sameKeys: object | undefined;
  starts: Int32Array = new Int32Array(16);
  ends: Int32Array = new Int32Array(16);
  kinds: Int32Array = new Int32Array(16);
  keyStarts: Int32Array = new Int32Array(16);
  keyEnds: Int32Array = new Int32Array(16);
  #viewed: Buffer | undefined;
  #view: DataView = new DataView(new ArrayBuffer(0));

  push(start: number, end: number, kind: number): void {
    const index = this.count++;
    this.starts[index] = start;
    this.ends[index] = end;
    this.kinds[index] = kind;
    if (this.count === this.starts.length) this.grow();
  }

  /** The hot loops go through `bytes` four at a time. */
  viewOf(bytes: Buffer): DataView {
    if (bytes !== this.#viewed) {
      this.#viewed = bytes;
      this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    return this.#view;
  }

  text(bytes: Buffer, index: number): string {
    const text = bytes.toString('utf8', this.starts[index], this.ends[index]);
    if (this.kinds[index] === Kind.escaped) return JSON.parse(`"${text}"`);
    if (this.kinds[index] === Kind.wrapped) return unwrapped(text) ?? text;
    const quote = String.fromCharCode(this.quote);
    return this.kinds[index] === Kind.doubled ? text.replaceAll(quote + quote, () => quote) : text;
  }

  /** Whether there is nothing between the delimiters, as in a spreadsheet's empty row. */
  areEmpty(bytes: Buffer): boolean {
    for (let index = 0; index < this.count; index++) {
      const start = this.starts[index] as number;
      const end = this.ends[index] as number;
      if (start < end || bytes[start - 1] === this.quote) return false;
    }
    return !this.keyed;
  }

  texts(bytes: Buffer): string[] {
    return Array.from({ length: this.count }, (_, index) => this.text(bytes, index));
  }

  grow(): this {
    this.starts = doubled(this.starts);
    this.ends = doubled(this.ends);
    this.kinds = doubled(this.kinds);
    this.keyStarts = doubled(this.keyStarts);
    this.keyEnds = doubled(this.keyEnds);
    return this;
  }
}

/** A record without its line end, and cut short if it is too long. */
export function recordBytes(bytes: Buffer, start: number, end: number): Buffer {
  return bytes.subarray(start, Math.min(bytes[end - 1] === 0x0d ? end - 1 : end, start + maxRecordBytes));
}

export function doubled(numbers: Int32Array): Int32Array {
  const larger = new Int32Array(numbers.length * 2);
  larger.set(numbers);
  return larger;
}

export function isSpace(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

export function skipSpace(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] as number) <= 0x20 && isSpace(bytes[at])) at++;
  return at;
}

export function holdsAt(bytes: Buffer, at: number, end: number, word: Uint8Array): boolean {
  if (at + word.length > end) return false;
  for (let index = 0; index < word.length; index++) if (bytes[at + index] !== word[index]) return false;
  return true;
}
