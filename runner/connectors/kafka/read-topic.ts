import { setTimeout as sleep } from 'node:timers/promises';
import { describePartition } from './partitions.ts';
import type { FetchOptions, KafkaClient, OffsetRange, RecordBlock } from './protocol.ts';

const fetchOptions: FetchOptions = { maxWaitMs: 500, maxBytes: 8 << 20, maxPartitionBytes: 8 << 20 };

/** A commit returns a moment before its markers are written, and whoever waited for it expects its records. */
const markerGraceMs = 1000;

/** The committed records that a topic holds now, one partition after another, so that the order is always the same. */
export async function* readTopic(
  client: KafkaClient,
  topic: string,
  warn: (message: string) => void,
): AsyncIterable<RecordBlock> {
  for (const range of await settledRanges(client, topic)) {
    const { partition, start, stableEnd, end } = range;
    if (stableEnd < end) {
      warn(
        `A transaction is still open in ${describePartition(range)}. Records from offset ${stableEnd} on are left out.`,
      );
    }
    for (let offset = start; offset < stableEnd; ) {
      for (const block of await client.fetch([{ topic, partition, offset }], fetchOptions)) {
        offset = block.next;
        yield recordsBefore(block, stableEnd);
      }
    }
  }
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
