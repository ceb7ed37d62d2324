import { crc32c } from '@node-rs/crc32';
import { messageOf } from '../../../errors.ts';
import { lineAt } from '../../../formats/shape.ts';
import { attribute, header, magic, readLong } from './batch-format.ts';
import { loadCodec } from './codecs.ts';
import { CorruptBatch, type RecordColumns, type Section, unpackRecords } from './unpack-records.ts';

export interface AbortedTransaction {
  readonly producerId: number;
  readonly firstOffset: number;
}

export interface BatchReading {
  /** Records before this offset are left out. */
  readonly from: number;
  readonly aborted: readonly AbortedTransaction[];
  /** No further batch is begun once the records take this many bytes, which bounds what compression can hide. */
  readonly enoughBytes: number;
}

type AbortFilter = (batch: Buffer, lastOffset: number) => boolean;

/** A length, attributes, a time, an offset, a key, a value and a count of headers. */
const smallestRecord = 7;

/** The committed records in what a fetch brought for one partition. It overwrites `bytes` with the values. */
export async function readBatches(bytes: Buffer, reading: BatchReading): Promise<RecordColumns & { next: number }> {
  const isAborted = abortFilter(reading.aborted);
  const codecs = new Map<number, Awaited<ReturnType<typeof loadCodec>>>();
  const sections: Section[] = [];
  let next = reading.from;
  let size = 0;
  let isPlain = true;
  for (const batch of wholeBatches(bytes)) {
    const baseOffset = readLong(batch, header.baseOffset);
    const lastOffset = baseOffset + batch.readInt32BE(header.lastOffsetDelta);
    const attributes = batch.readInt16BE(header.attributes);
    const count = batch.readInt32BE(header.recordCount);
    // Compaction keeps a batch's last offset even when it removes all of its records.
    next = Math.max(next, lastOffset + 1);
    if (!hasRecords(batch, lastOffset, reading.from, isAborted)) continue;
    let records = batch.subarray(header.size);
    const codec = attributes & attribute.codec;
    if (codec !== 0) {
      if (!codecs.has(codec)) codecs.set(codec, await loadCodec(codec));
      records = expand(records, codecs.get(codec), baseOffset);
      isPlain = false;
    }
    if (count < 0 || count * smallestRecord > records.length) {
      throw new CorruptBatch(baseOffset, 'it is too short for its number of records');
    }
    const isAppendTime = (attributes & attribute.logAppendTime) !== 0;
    const baseTimestamp = readLong(batch, isAppendTime ? header.maxTimestamp : header.baseTimestamp);
    sections.push({ records, count, baseOffset, lastOffset, baseTimestamp, isAppendTime });
    size += records.length;
    if (size >= reading.enoughBytes) break;
  }
  return { ...(isPlain ? unpackRecords(bytes, sections, reading.from) : unpackApart(sections, reading.from)), next };
}

/**
 * Goes from `from` past markers, aborted records and those that `isEmpty` accepts, to the first batch that has any other.
 * It expands nothing, so that a process which only watches a topic needs no memory for what is in it.
 */
export async function skipToRecords(
  bytes: Buffer,
  { from, aborted }: Omit<BatchReading, 'enoughBytes'>,
  isEmpty?: (value: Buffer) => boolean,
): Promise<{ next: number; found: boolean }> {
  const isAborted = abortFilter(aborted);
  const holdsNothing = async (batch: Buffer): Promise<boolean> => {
    if (!isEmpty || batch.readInt16BE(header.attributes) & attribute.codec) return false;
    const { values } = await readBatches(batch, { from, aborted: [], enoughBytes: batch.length });
    return values.ends.every((_, index) => isEmpty(lineAt(values, index)));
  };
  let next = from;
  for (const batch of wholeBatches(bytes)) {
    const baseOffset = readLong(batch, header.baseOffset);
    const lastOffset = baseOffset + batch.readInt32BE(header.lastOffsetDelta);
    if (hasRecords(batch, lastOffset, from, isAborted) && !(await holdsNothing(batch)))
      return { next: Math.max(next, baseOffset), found: true };
    next = Math.max(next, lastOffset + 1);
  }
  return { next, found: false };
}

function hasRecords(batch: Buffer, lastOffset: number, from: number, isAborted: AbortFilter): boolean {
  const isControl = (batch.readInt16BE(header.attributes) & attribute.control) !== 0;
  return (
    !isAborted(batch, lastOffset) && !isControl && batch.readInt32BE(header.recordCount) !== 0 && lastOffset >= from
  );
}

/** A broker cuts its answer at a number of bytes, so the last batch may be incomplete. The next fetch brings it. */
function* wholeBatches(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at + header.magic < bytes.length; ) {
    const baseOffset = readLong(bytes, at + header.baseOffset);
    const size = header.leaderEpoch + bytes.readInt32BE(at + header.length);
    if (at + size > bytes.length) return;
    const format = bytes.readInt8(at + header.magic);
    if (format !== magic) {
      throw new CorruptBatch(baseOffset, `it has message format ${format}, and Weir reads only that of Kafka 0.11 on`);
    }
    if (size < header.size) throw new CorruptBatch(baseOffset, 'it is shorter than its header');
    const batch = bytes.subarray(at, at + size);
    if (crc32c(batch.subarray(header.attributes)) !== batch.readUInt32BE(header.crc)) {
      throw new CorruptBatch(baseOffset, 'its checksum is wrong');
    }
    yield batch;
    at += size;
  }
}

/** To be shown every batch in order. A producer's batches are aborted from a listed offset up to its abort marker. */
function abortFilter(aborted: readonly AbortedTransaction[]): AbortFilter {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<number>();
  return (batch, lastOffset) => {
    for (let first = ahead.at(-1); first && first.firstOffset <= lastOffset; first = ahead.at(-1)) {
      aborting.add(first.producerId);
      ahead.pop();
    }
    const attributes = batch.readInt16BE(header.attributes);
    if (!(attributes & attribute.transactional)) return false;
    const producerId = readLong(batch, header.producerId);
    if (attributes & attribute.control && isAbortMarker(batch)) aborting.delete(producerId);
    return aborting.has(producerId);
  };
}

/** A marker is one record, whose key is a version and a type of 16 bits each. Compaction may have removed it. */
function isAbortMarker(batch: Buffer): boolean {
  let at: number = header.size;
  // The record's length, attributes, time, offset and key length. No byte of the attributes has its top bit set.
  for (let field = 0; field < 5; field++) while ((batch[at++] ?? 0) >= 0x80);
  return at + 4 <= batch.length && batch.readInt16BE(at + 2) === 0;
}

function expand(records: Buffer, decompress: ((bytes: Buffer) => Buffer) | undefined, baseOffset: number): Buffer {
  if (!decompress) throw new CorruptBatch(baseOffset, 'its compression is none of gzip, snappy, lz4 and zstd');
  try {
    return decompress(records);
  } catch (error) {
    throw new CorruptBatch(baseOffset, `it cannot be decompressed (${messageOf(error)})`);
  }
}

function unpackApart(sections: readonly Section[], from: number): RecordColumns {
  const bytes = Buffer.concat(sections.map((section) => section.records));
  let end = 0;
  const joined = sections.map((section) => {
    end += section.records.length;
    return { ...section, records: bytes.subarray(end - section.records.length, end) };
  });
  return unpackRecords(bytes, joined, from);
}
