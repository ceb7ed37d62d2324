import { crc32c } from '@node-rs/crc32';
import { type SpareBuffers, spareBytes } from '../../../duck/spare-buffers.ts';
import type { Lines } from '../../../formats/shape.ts';
import type { Header, Outgoing } from '../protocol.ts';
import { attribute, header, magic, writeLong } from './batch-format.ts';
import type { Compressor } from './codecs.ts';
import { copyBytes, fewestForNativeCopy, viewOf } from './copy-bytes.ts';

/** Records of one `Outgoing` that go to one partition. */
export interface Run extends Pick<Outgoing, 'keys' | 'headers' | 'timestamps'> {
  readonly values: Lines;
  readonly nulls?: ReadonlySet<number>;
  readonly compressor?: Compressor;
  /** Those that are still to be written, as indexes into the fields above. */
  picks: Uint32Array;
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
  /** Where it was written, which may be given back once nothing needs `bytes`. */
  readonly memory: Buffer;
}

/** The most that a record takes beyond its key, value and headers. */
const largestFraming = 32;

/** Encodes as many records from the front of `runs` as fit in `maxBytes` uncompressed, and at least one. */
export function writeBatch(runs: readonly Run[], stamp: BatchStamp, maxBytes: number, spares?: SpareBuffers): Batch {
  const capacity = capacityFor(runs, maxBytes);
  const isLarge = capacity > spareBytes / 16 && capacity <= spareBytes;
  const writer = new BatchWriter(spares && isLarge ? spares.take() : Buffer.allocUnsafe(capacity), stamp.now);
  runs.every((run) => writer.append(run, maxBytes));
  return writer.seal(stamp, runs[0]?.compressor);
}

function valueStart(values: Lines, index: number): number {
  return index === 0 ? 0 : (values.ends[index - 1] ?? 0) + 1;
}

function capacityFor(runs: readonly Run[], maxBytes: number): number {
  let capacity: number = header.size;
  for (const { values, keys, headers, picks } of runs) {
    for (let pick = 0; pick < picks.length; pick++) {
      const index = picks[pick] as number;
      const isFirst = capacity === header.size;
      capacity += largestFraming + (keys?.[index]?.length ?? 0) + (values.ends[index] ?? 0) - valueStart(values, index);
      capacity += headersSize(headers?.[index]);
      if (capacity >= maxBytes) return isFirst ? capacity : maxBytes;
    }
  }
  return capacity;
}

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function varintSize(value: number): number {
  if (value >= -64 && value < 64) return 1;
  if (value >= -8192 && value < 8192) return 2;
  let size = 1;
  for (let limit = 128, coded = zigzag(value); coded >= limit; limit *= 128) size++;
  return size;
}

function fieldSize(length: number): number {
  return varintSize(length) + Math.max(length, 0);
}

function headersSize(headers: readonly Header[] | undefined): number {
  if (!headers) return 1;
  return headers.reduce(
    (size, [name, value]) => size + fieldSize(Buffer.byteLength(name)) + fieldSize(value?.length ?? -1),
    varintSize(headers.length),
  );
}

class BatchWriter {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #now: number;
  #at: number = header.size;
  #count = 0;
  #baseTimestamp = 0;
  #maxTimestamp = Number.NEGATIVE_INFINITY;

  constructor(memory: Buffer, now: number) {
    this.#bytes = memory;
    this.#view = viewOf(this.#bytes);
    this.#now = now;
  }

  /** Whether the whole run fitted. */
  append({ values, keys, headers, timestamps, nulls, picks }: Run, maxBytes: number): boolean {
    const source = viewOf(values.bytes);
    let timeDelta = 0;
    for (let pick = 0; pick < picks.length; pick++) {
      const index = picks[pick] as number;
      const isNewTime = pick === 0 || timestamps !== undefined;
      if (isNewTime) timeDelta = this.#timeDelta(timestamps?.[index] ?? this.#now);
      const key = keys?.[index];
      const ownHeaders = headers?.[index];
      const start = valueStart(values, index);
      const valueLength = nulls?.has(index) ? -1 : (values.ends[index] ?? 0) - start;
      const attributesSize = 1;
      const length =
        attributesSize +
        varintSize(timeDelta) +
        varintSize(this.#count) +
        fieldSize(key?.length ?? -1) +
        fieldSize(valueLength) +
        headersSize(ownHeaders);
      if (this.#count > 0 && this.#at + varintSize(length) + length > maxBytes) return false;

      this.#varint(length);
      this.#bytes[this.#at++] = 0;
      this.#varint(timeDelta);
      this.#varint(this.#count++);
      this.#field(key);
      this.#varint(valueLength);
      if (valueLength < fewestForNativeCopy) copyBytes(source, start, valueLength, this.#view, this.#at);
      else values.bytes.copy(this.#bytes, this.#at, start, start + valueLength);
      this.#at += Math.max(valueLength, 0);
      this.#varint(ownHeaders?.length ?? 0);
      if (ownHeaders) this.#headers(ownHeaders);
      if (isNewTime) this.#maxTimestamp = Math.max(this.#maxTimestamp, this.#baseTimestamp + timeDelta);
    }
    return true;
  }

  seal(stamp: BatchStamp, compressor: Compressor | undefined): Batch {
    const plain = this.#bytes.subarray(0, this.#at);
    const packed = compressor?.compress(plain.subarray(header.size));
    // A batch that grew could outgrow the topic's limit.
    const shrank = compressor && packed && header.size + packed.length < plain.length;
    const bytes = shrank ? Buffer.concat([plain.subarray(0, header.size), packed]) : plain;
    const attributes = (stamp.transactional ? attribute.transactional : 0) | (shrank ? compressor.codec : 0);
    writeLong(bytes, 0, header.baseOffset);
    bytes.writeInt32BE(bytes.length - header.leaderEpoch, header.length);
    bytes.writeInt32BE(-1, header.leaderEpoch);
    bytes.writeInt8(magic, header.magic);
    bytes.writeInt16BE(attributes, header.attributes);
    bytes.writeInt32BE(this.#count - 1, header.lastOffsetDelta);
    writeLong(bytes, this.#baseTimestamp, header.baseTimestamp);
    writeLong(bytes, this.#maxTimestamp, header.maxTimestamp);
    writeLong(bytes, stamp.producerId, header.producerId);
    bytes.writeInt16BE(stamp.producerEpoch, header.producerEpoch);
    bytes.writeInt32BE(stamp.baseSequence, header.baseSequence);
    bytes.writeInt32BE(this.#count, header.recordCount);
    bytes.writeUInt32BE(crc32c(bytes.subarray(header.attributes)), header.crc);
    return { bytes, count: this.#count, memory: this.#bytes };
  }

  #timeDelta(time: number): number {
    const timestamp = Math.floor(time);
    if (!Number.isSafeInteger(timestamp)) throw new RangeError(`A record's timestamp cannot be ${timestamp}.`);
    if (this.#count === 0) this.#baseTimestamp = timestamp;
    return timestamp - this.#baseTimestamp;
  }

  #headers(headers: readonly Header[]): void {
    for (const [name, value] of headers) {
      this.#field(Buffer.from(name));
      this.#field(value);
    }
  }

  #field(bytes: Uint8Array | null | undefined): void {
    this.#varint(bytes?.length ?? -1);
    if (!bytes) return;
    this.#bytes.set(bytes, this.#at);
    this.#at += bytes.length;
  }

  #varint(value: number): void {
    const bytes = this.#bytes;
    let at = this.#at;
    let rest = zigzag(value);
    for (; rest >= 2 ** 30; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
    let small = rest | 0;
    for (; small >= 128; small >>= 7) bytes[at++] = small | 0x80;
    bytes[at] = small;
    this.#at = at + 1;
  }
}
