import type { RecordBlock } from '../protocol.ts';
import { copyBytes, fewestForNativeCopy, viewOf } from './copy-bytes.ts';
import { EnvelopeWriter } from './envelopes.ts';
import { VarintReader } from './varints.ts';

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

export type RecordColumns = Pick<RecordBlock, 'values' | 'offsets' | 'timestamps' | 'nulls' | 'envelopes'>;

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
  readonly #reader: VarintReader;
  readonly #ends: Uint32Array;
  readonly #offsets: Float64Array;
  readonly #timestamps: Float64Array;
  readonly #nulls: number[] = [];
  #count = 0;
  #written = 0;
  #envelopes: EnvelopeWriter | undefined;

  constructor(bytes: Buffer, capacity: number) {
    this.#bytes = bytes;
    this.#reader = new VarintReader(bytes);
    this.#ends = new Uint32Array(capacity);
    this.#offsets = new Float64Array(capacity);
    this.#timestamps = new Float64Array(capacity);
  }

  unpack({ records, count, baseOffset, lastOffset, baseTimestamp, isAppendTime }: Section, from: number): void {
    const bytes = this.#bytes;
    const view = viewOf(bytes);
    const reader = this.#reader;
    reader.at = records.byteOffset - bytes.byteOffset;
    const sectionEnd = reader.at + records.length;
    let previous = baseOffset - 1;
    for (let left = count; left > 0; left--) {
      const length = reader.next();
      const recordEnd = reader.at + length;
      const attributesSize = 1;
      reader.at += attributesSize;
      const timeDelta = reader.next();
      const offset = baseOffset + reader.next();
      const keyAt = reader.at;
      const keyLength = reader.next();
      if (keyLength > 0) reader.at += keyLength;
      const keyEnd = reader.at;
      const valueLength = reader.next();
      const size = Math.max(valueLength, 0);
      const headersAt = reader.at + size;
      const fits = headersAt < recordEnd && recordEnd <= sectionEnd;
      if (!(fits && offset > previous && offset <= lastOffset)) {
        throw new CorruptBatch(baseOffset, 'one of its records is malformed');
      }
      if (offset >= from) {
        const index = this.#count++;
        if (keyLength >= 0 || bytes[headersAt] !== 0) {
          this.#envelopes ??= new EnvelopeWriter(bytes, this.#ends.length);
          this.#envelopes.add(keyAt, keyEnd);
          this.#envelopes.add(headersAt, recordEnd);
        }
        this.#envelopes?.endRecord(index);
        const end = this.#written + size;
        if (size < fewestForNativeCopy) copyBytes(view, reader.at, size, view, this.#written);
        else bytes.copyWithin(this.#written, reader.at, headersAt);
        bytes[end] = lineFeed;
        this.#written = end + 1;
        this.#ends[index] = end;
        this.#offsets[index] = offset;
        this.#timestamps[index] = isAppendTime ? baseTimestamp : baseTimestamp + timeDelta;
        if (valueLength < 0) this.#nulls.push(index);
      }
      previous = offset;
      reader.at = recordEnd;
    }
    if (reader.at !== sectionEnd) throw new CorruptBatch(baseOffset, 'it has bytes after its last record');
  }

  columns(): RecordColumns {
    return {
      values: { bytes: this.#bytes.subarray(0, this.#written), ends: this.#ends.subarray(0, this.#count) },
      offsets: this.#offsets.subarray(0, this.#count),
      timestamps: this.#timestamps.subarray(0, this.#count),
      nulls: this.#nulls,
      ...(this.#envelopes && { envelopes: this.#envelopes.envelopes }),
    };
  }
}
