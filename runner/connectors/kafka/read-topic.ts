import { setTimeout as sleep } from 'node:timers/promises';
import { JobError } from '../../errors.ts';
import { hasReason } from './failures.ts';
import { describePartition } from './partitions.ts';
import type { FetchOptions, KafkaClient, OffsetRange, Position, RecordBlock } from './protocol.ts';

const fetchOptions: FetchOptions = { maxWaitMs: 500, maxBytes: 8 << 20, maxPartitionBytes: 8 << 20 };

/** A commit returns a moment before its markers are written, and whoever waited for it expects its records. */
const markerGraceMs = 1000;

/** The offsets of a partition from one up to, but without, another. */
export interface Slice {
  readonly partition: number;
  readonly from: number;
  readonly to: number;
}

/** The committed records that a topic holds now, one partition after another, so that the order is always the same. */
export async function* readTopic(
  client: KafkaClient,
  topic: string,
  warn: (message: string) => void,
): AsyncIterable<RecordBlock> {
  yield* readSlices(client, topic, await presentSlices(client, topic, warn));
}

/** Each ends before any open transaction, so what it holds is settled. */
export async function presentSlices(
  client: KafkaClient,
  topic: string,
  warn: (message: string) => void,
): Promise<Slice[]> {
  const ranges = await settledRanges(client, topic);
  for (const range of ranges.filter(({ stableEnd, end }) => stableEnd < end)) {
    warn(
      `A transaction is still open in ${describePartition(range)}. Records from offset ${range.stableEnd} on are left out.`,
    );
  }
  return ranges.map(({ partition, start, stableEnd }) => ({ partition, from: start, to: stableEnd }));
}

export async function* readSlices(
  client: KafkaClient,
  topic: string,
  slices: readonly Slice[],
): AsyncIterable<RecordBlock> {
  for (const { partition, from, to } of slices) {
    for (let offset = from; offset < to; ) {
      const position = { topic, partition, offset };
      const blocks = await client.fetch([position], fetchOptions).catch((error: unknown) => {
        throw hasReason(error, 'OffsetOutOfRange') ? gone(position, to) : error;
      });
      for (const block of blocks) {
        offset = block.next;
        yield recordsBefore(block, to);
      }
      // A fetch at the very end of a log that has become shorter only waits.
      const [range] = offset === position.offset ? await client.offsetRanges([position]) : [];
      if (range && range.end < to) throw gone(position, to);
    }
  }
}

function gone(position: Position, to: number): JobError {
  return new JobError(
    'OffsetOutOfRange',
    `Offsets ${position.offset} to ${to - 1} of ${describePartition(position)} were there when the run began, and some are gone: retention deleted them, or the topic was made anew. Keep records for longer than a run takes (retention.ms, retention.bytes), and start a new run.`,
    { permanent: true },
  );
}

async function settledRanges(client: KafkaClient, topic: string): Promise<OffsetRange[]> {
  const partitions = Array.from({ length: await client.partitionCount(topic) }, (_, partition) => ({
    topic,
    partition,
  }));
  const deadline = performance.now() + markerGraceMs;
  let ranges = await client.offsetRanges(partitions);
  const ends = ranges.map((range) => range.end);
  for (;;) {
    ranges = ranges.map((range) => ({ ...range, end: ends[range.partition] ?? 0 }));
    if (ranges.every(({ stableEnd, end }) => stableEnd >= end) || performance.now() > deadline) return ranges;
    await sleep(20);
    ranges = await client.offsetRanges(partitions);
  }
}

function recordsBefore(block: RecordBlock, end: number): RecordBlock {
  if (block.next <= end) return block;
  const count = block.offsets.findLastIndex((offset) => offset < end) + 1;
  const { bytes, ends } = block.values;
  return {
    ...block,
    values: { bytes: bytes.subarray(0, (ends[count - 1] ?? -1) + 1), ends: ends.subarray(0, count) },
    offsets: block.offsets.subarray(0, count),
    timestamps: block.timestamps.subarray(0, count),
    nulls: block.nulls.filter((index) => index < count),
    next: end,
  };
}
