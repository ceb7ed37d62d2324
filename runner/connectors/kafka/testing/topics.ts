import { lineAt } from '../../../formats/shape.ts';
import { connectKafka } from '../client.ts';
import type { KafkaClient } from '../protocol.ts';

export async function withClient<T>(broker: string, use: (client: KafkaClient) => Promise<T>): Promise<T> {
  const client = await connectKafka({ brokers: [broker] });
  try {
    return await use(client);
  } finally {
    await client.close();
  }
}

export function createTopic(broker: string, topic: string, partitions: number, config?: Record<string, string>) {
  return withClient(broker, (client) => client.ensureTopics([{ topic, partitions, config }]));
}

export interface TestRecord {
  /** The default is 0. */
  partition?: number;
  value: string | Buffer | null;
  timestamp?: number;
}

export async function produce(broker: string, topic: string, records: readonly TestRecord[]): Promise<void> {
  const entries = [...new Set(records.map((record) => record.partition ?? 0))].map((partition) => {
    const own = records.filter((record) => (record.partition ?? 0) === partition);
    return {
      topic,
      partition,
      values: own.map(({ value }) => Buffer.from(value ?? '')),
      nulls: own.flatMap(({ value }, index) => (value === null ? [index] : [])),
      timestamps: own.map(({ timestamp }) => timestamp ?? Date.now()),
    };
  });
  await withClient(broker, async (client) => (await client.producer()).send(entries));
}

/**
 * What is committed now, by partition and then offset. A commit's markers land a moment after it returns, so this
 * gives open transactions a second to end.
 */
export function readCommitted(broker: string, topic: string) {
  return withClient(broker, async (client) => {
    const partitions = Array.from({ length: await client.partitionCount(topic) }, (_, partition) => ({
      topic,
      partition,
    }));
    const ranges = await client.offsetRanges(partitions);
    const deadline = Date.now() + 1000;
    const records: { partition: number; offset: number; value: string }[] = [];
    for (const { partition, start, end } of ranges) {
      for (let offset = start; offset < end; ) {
        const options = { maxWaitMs: 50, maxBytes: 8 << 20, maxPartitionBytes: 8 << 20 };
        const [block] = await client.fetch([{ topic, partition, offset }], options);
        if (!block) continue;
        for (const [index, at] of block.offsets.entries()) {
          records.push({ partition, offset: at, value: lineAt(block.values, index).toString() });
        }
        offset = block.next;
        if (offset >= block.stableEnd && Date.now() > deadline) break;
      }
    }
    return records;
  });
}
