import { isUtf8 } from 'node:buffer';

/** The type bytes of BSON that Weir tells apart. */
export const Bson = {
  double: 1,
  string: 2,
  document: 3,
  array: 4,
  binary: 5,
  objectId: 7,
  boolean: 8,
  date: 9,
  null: 10,
  int: 16,
  long: 18,
  decimal: 19,
} as const;

/** By type byte. -1 is for a value that says its own size. */
const fixedSizes = [0, 8, -1, -1, -1, -1, 0, 12, 1, 8, 0, -1, -1, -1, -1, -1, 4, 8, 8, 16];
const [regex, pointer, codeWithScope] = [11, 12, 15];
const [year1, year10000] = [-62_135_596_800_000, 253_402_300_800_000];

/** Walks the fields of a BSON document where they lie, so that a value costs no object until it is asked for. */
export class Elements {
  readonly bytes: Buffer;
  type = 0;
  nameStart = 0;
  /** The value's bytes. */
  start = 0;
  end: number;

  constructor(bytes: Buffer, documentStart = 0) {
    this.bytes = bytes;
    this.end = documentStart + 4;
  }

  next(): boolean {
    const { bytes } = this;
    this.type = bytes[this.end] ?? 0;
    if (this.type === 0) return false;
    let at = this.end + 1;
    while (bytes[at]) at++;
    this.enter(at - this.end - 1);
    return true;
  }

  /** Like `next`, for a field that is known to come, and to have a name of so many bytes. */
  enter(nameLength: number): void {
    this.type = this.bytes[this.end] as number;
    this.nameStart = this.end + 1;
    this.start = this.nameStart + nameLength + 1;
    const size = fixedSizes[this.type] ?? 0;
    this.end = this.start + (size >= 0 ? size : this.#ownSize());
  }

  get name(): string {
    return this.bytes.toString('utf8', this.nameStart, this.start - 1);
  }

  hasName(name: Uint8Array): boolean {
    if (name.length !== this.start - 1 - this.nameStart) return false;
    for (let index = 0; index < name.length; index++) {
      if (name[index] !== this.bytes[this.nameStart + index]) return false;
    }
    return true;
  }

  /** The fields of a document, or the items of an array. */
  get inside(): Elements {
    return new Elements(this.bytes, this.start);
  }

  /** How many there are `inside`. */
  get count(): number {
    if (!this.bytes[this.start + 4]) return 0;
    let count = 0;
    for (const item = this.inside; item.next(); ) count++;
    return count;
  }

  get text(): string {
    return this.bytes.toString('utf8', this.start + 4, this.end - 1);
  }

  get isValidText(): boolean {
    for (let at = this.start + 4; at < this.end; at++) {
      if ((this.bytes[at] as number) > 0x7f) return isUtf8(this.bytes.subarray(at, this.end));
    }
    return true;
  }

  get hex(): string {
    return this.bytes.toString('hex', this.start, this.end);
  }

  get long(): bigint {
    return this.bytes.readBigInt64LE(this.start);
  }

  /** An int, double, long or date. NaN for anything else, and where a double would round it. */
  get number(): number {
    if (this.type === Bson.int) return this.bytes.readInt32LE(this.start);
    if (this.type === Bson.double) return this.bytes.readDoubleLE(this.start);
    if (this.type !== Bson.long && this.type !== Bson.date) return Number.NaN;
    const value = this.bytes.readInt32LE(this.start + 4) * 2 ** 32 + this.bytes.readUInt32LE(this.start);
    return Number.isSafeInteger(value) ? value : Number.NaN;
  }

  /** Whether it is a date with a year of four digits. */
  get isUsualDate(): boolean {
    return this.type === Bson.date && this.number >= year1 && this.number < year10000;
  }

  get isPlainBinary(): boolean {
    return this.type === Bson.binary && this.bytes[this.start + 4] === 0;
  }

  get isUuid(): boolean {
    return this.type === Bson.binary && this.bytes[this.start + 4] === 4 && this.end - this.start === 21;
  }

  get binary(): Buffer {
    return this.bytes.subarray(this.start + 5, this.end);
  }

  /** A document of this field alone. */
  alone(): Buffer {
    const document = Buffer.alloc(this.end - this.nameStart + 6);
    document.writeInt32LE(document.length);
    this.bytes.copy(document, 4, this.nameStart - 1, this.end);
    return document;
  }

  #ownSize(): number {
    const { bytes, start, type } = this;
    if (type === regex) return bytes.indexOf(0, bytes.indexOf(0, start) + 1) + 1 - start;
    // Buffer's own method spends longer on checking its argument.
    const stated =
      (bytes[start] as number) |
      ((bytes[start + 1] as number) << 8) |
      ((bytes[start + 2] as number) << 16) |
      ((bytes[start + 3] as number) << 24);
    if (type === Bson.document || type === Bson.array || type === codeWithScope) return stated;
    return stated + (type === Bson.binary ? 5 : type === pointer ? 16 : 4);
  }
}

export function fieldOf(document: Buffer, name: string): Elements | undefined {
  const field = new Elements(document);
  while (field.next()) if (field.name === name) return field;
  return undefined;
}

/** The fields of two documents in one. */
export function joinDocuments(first: Uint8Array, second: Uint8Array): Buffer {
  const document = Buffer.concat([first.subarray(0, -1), second.subarray(4)]);
  document.writeInt32LE(document.length);
  return document;
}

/** Weir's own fields, such as a write's version, are no part of a row. */
export function isOwnField(name: string): boolean {
  return name.startsWith('__weir_');
}
