import type { RecordBlock } from '../protocol.ts';

/** The uncompressed records of one batch. */
export interface Section {
  readonly records: Buffer;
  readonly count: number;
  readonly baseOffset: number;
  readonly lastOffset: number;
  readonly baseTimestamp: number;
  /** Whether every record has `baseTimestamp`, whatever its producer wrote. */
  readonly isAppendTime: boolean;
}

export type RecordColumns = Pick<RecordBlock, 'values' | 'offsets' | 'timestamps' | 'nulls'>;

export class CorruptBatch extends Error {
  readonly offset: number;

  constructor(offset: number, cause: string) {
    super(cause);
    this.offset = offset;
  }
}

const lineFeed = 0x0a;

/**
 * Moves the values of `sections`, which lie in order within `bytes`, to the front of `bytes`. A record's framing is
 * longer than the line feed that takes its place, so the writing never catches up with the reading.
 */
export function unpackRecords(bytes: Buffer, sections: readonly Section[], from: number): RecordColumns {
  const unpacker = new Unpacker(
    bytes,
    sections.reduce((count, section) => count + section.count, 0),
  );
  for (const section of sections) unpacker.unpack(section, from);
  return unpacker.columns();
}

class Unpacker {
  readonly #bytes: Buffer;
  readonly #ends: Uint32Array;
  readonly #offsets: Float64Array;
  readonly #timestamps: Float64Array;
  readonly #nulls: number[] = [];
  #count = 0;
  #written = 0;
  #at = 0;

  constructor(bytes: Buffer, capacity: number) {
    this.#bytes = bytes;
    this.#ends = new Uint32Array(capacity);
    this.#offsets = new Float64Array(capacity);
    this.#timestamps = new Float64Array(capacity);
  }

  unpack({ records, count, baseOffset, lastOffset, baseTimestamp, isAppendTime }: Section, from: number): void {
    const bytes = this.#bytes;
    this.#at = records.byteOffset - bytes.byteOffset;
    const sectionEnd = this.#at + records.length;
    let previous = baseOffset - 1;
    for (let left = count; left > 0; left--) {
      const length = this.#varint();
      const recordEnd = this.#at + length;
      const attributesSize = 1;
      this.#at += attributesSize;
      const timeDelta = this.#varint();
      const offset = baseOffset + this.#varint();
      // The key lies here, and the headers lie between the value and `recordEnd`.
      const keyLength = this.#varint();
      if (keyLength > 0) this.#at += keyLength;
      const valueLength = this.#varint();
      const size = Math.max(valueLength, 0);
      const fits = this.#at + size < recordEnd && recordEnd <= sectionEnd;
      if (!(fits && offset > previous && offset <= lastOffset)) {
        throw new CorruptBatch(baseOffset, 'one of its records is malformed');
      }
      if (offset >= from) {
        const index = this.#count++;
        const end = this.#written + size;
        bytes.copyWithin(this.#written, this.#at, this.#at + size);
        bytes[end] = lineFeed;
        this.#written = end + 1;
        this.#ends[index] = end;
        this.#offsets[index] = offset;
        this.#timestamps[index] = isAppendTime ? baseTimestamp : baseTimestamp + timeDelta;
        if (valueLength < 0) this.#nulls.push(index);
      }
      previous = offset;
      this.#at = recordEnd;
    }
    if (this.#at !== sectionEnd) throw new CorruptBatch(baseOffset, 'it has bytes after its last record');
  }

  columns(): RecordColumns {
    return {
      values: { bytes: this.#bytes.subarray(0, this.#written), ends: this.#ends.subarray(0, this.#count) },
      offsets: this.#offsets.subarray(0, this.#count),
      timestamps: this.#timestamps.subarray(0, this.#count),
      nulls: this.#nulls,
    };
  }

  /** A zigzag varint. Past the end of the buffer it reads zeros, which the checks of the record then refuse. */
  #varint(): number {
    const bytes = this.#bytes;
    const first = bytes[this.#at++] ?? 0;
    let magnitude = (first & 0x7f) >> 1;
    for (let byte = first, weight = 64; byte >= 0x80; weight *= 128) {
      byte = bytes[this.#at++] ?? 0;
      magnitude += (byte & 0x7f) * weight;
    }
    return first & 1 ? -magnitude - 1 : magnitude;
  }
}
