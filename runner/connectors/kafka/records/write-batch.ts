import { crc32c } from '@node-rs/crc32';
import type { Lines } from '../../../formats/shape.ts';
import type { Outgoing } from '../protocol.ts';
import { attribute, header, magic, writeLong } from './batch-format.ts';

/** Records of one `Outgoing` that go to one partition. */
export interface Run extends Pick<Outgoing, 'keys' | 'timestamps'> {
  readonly values: Lines;
  readonly nulls?: ReadonlySet<number>;
  /** Indexes into the fields above. */
  readonly picks: Uint32Array;
}

export interface BatchStamp {
  readonly producerId: number;
  readonly producerEpoch: number;
  readonly baseSequence: number;
  readonly transactional: boolean;
  /** The timestamp of records that have none. */
  readonly now: number;
}

export interface Batch {
  readonly bytes: Buffer;
  readonly count: number;
}

/** The most that a record takes beyond its key and value. */
const largestFraming = 32;

/** Encodes as many records from the front of `runs` as fit in `maxBytes`, and at least one. */
export function writeBatch(runs: readonly Run[], stamp: BatchStamp, maxBytes: number): Batch {
  const writer = new BatchWriter(capacityFor(runs, maxBytes), stamp.now);
  runs.every((run) => writer.append(run, maxBytes));
  return writer.seal(stamp);
}

function valueStart(values: Lines, index: number): number {
  return index === 0 ? 0 : (values.ends[index - 1] ?? 0) + 1;
}

function capacityFor(runs: readonly Run[], maxBytes: number): number {
  let capacity: number = header.size;
  for (const { values, keys, picks } of runs) {
    for (const index of picks) {
      const isFirst = capacity === header.size;
      capacity += largestFraming + (keys?.[index]?.length ?? 0) + (values.ends[index] ?? 0) - valueStart(values, index);
      if (capacity >= maxBytes) return isFirst ? capacity : maxBytes;
    }
  }
  return capacity;
}

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function varintSize(value: number): number {
  let size = 1;
  for (let limit = 128, coded = zigzag(value); coded >= limit; limit *= 128) size++;
  return size;
}

class BatchWriter {
  readonly #bytes: Buffer;
  readonly #now: number;
  #at: number = header.size;
  #count = 0;
  #baseTimestamp = 0;
  #maxTimestamp = Number.NEGATIVE_INFINITY;

  constructor(capacity: number, now: number) {
    this.#bytes = Buffer.allocUnsafe(capacity);
    this.#now = now;
  }

  /** Whether the whole run fitted. */
  append({ values, keys, timestamps, nulls, picks }: Run, maxBytes: number): boolean {
    for (const index of picks) {
      const timestamp = Math.floor(timestamps?.[index] ?? this.#now);
      if (!Number.isSafeInteger(timestamp)) throw new RangeError(`A record's timestamp cannot be ${timestamp}.`);
      if (this.#count === 0) this.#baseTimestamp = timestamp;
      const timeDelta = timestamp - this.#baseTimestamp;
      const key = keys?.[index];
      const keyLength = key ? key.length : -1;
      const start = valueStart(values, index);
      const valueLength = nulls?.has(index) ? -1 : (values.ends[index] ?? 0) - start;
      const attributesAndHeaders = 2;
      const length =
        attributesAndHeaders +
        varintSize(timeDelta) +
        varintSize(this.#count) +
        (varintSize(keyLength) + Math.max(keyLength, 0)) +
        (varintSize(valueLength) + Math.max(valueLength, 0));
      if (this.#count > 0 && this.#at + varintSize(length) + length > maxBytes) return false;

      this.#varint(length);
      this.#bytes[this.#at++] = 0;
      this.#varint(timeDelta);
      this.#varint(this.#count++);
      this.#varint(keyLength);
      if (key) {
        this.#bytes.set(key, this.#at);
        this.#at += keyLength;
      }
      this.#varint(valueLength);
      if (valueLength > 0) this.#at += values.bytes.copy(this.#bytes, this.#at, start, start + valueLength);
      this.#varint(0);
      this.#maxTimestamp = Math.max(this.#maxTimestamp, timestamp);
    }
    return true;
  }

  seal(stamp: BatchStamp): Batch {
    const bytes = this.#bytes.subarray(0, this.#at);
    writeLong(bytes, 0, header.baseOffset);
    bytes.writeInt32BE(bytes.length - header.leaderEpoch, header.length);
    bytes.writeInt32BE(-1, header.leaderEpoch);
    bytes.writeInt8(magic, header.magic);
    bytes.writeInt16BE(stamp.transactional ? attribute.transactional : 0, header.attributes);
    bytes.writeInt32BE(this.#count - 1, header.lastOffsetDelta);
    writeLong(bytes, this.#baseTimestamp, header.baseTimestamp);
    writeLong(bytes, this.#maxTimestamp, header.maxTimestamp);
    writeLong(bytes, stamp.producerId, header.producerId);
    bytes.writeInt16BE(stamp.producerEpoch, header.producerEpoch);
    bytes.writeInt32BE(stamp.baseSequence, header.baseSequence);
    bytes.writeInt32BE(this.#count, header.recordCount);
    bytes.writeUInt32BE(crc32c(bytes.subarray(header.attributes)), header.crc);
    return { bytes, count: this.#count };
  }

  #varint(value: number): void {
    let rest = zigzag(value);
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.#bytes[this.#at++] = (rest & 0x7f) | 0x80;
    this.#bytes[this.#at++] = rest;
  }
}
