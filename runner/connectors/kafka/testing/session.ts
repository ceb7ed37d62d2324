import { Kafka, logLevel } from 'kafkajs';
import { onTestFinished } from 'vitest';
import { kafkaBroker, uniqueName } from '../../../../e2e/rig/testing/kafka.ts';
import { lineAt } from '../../../formats/shape.ts';
import { connectKafka } from '../client.ts';
import type { KafkaClient, RecordBlock } from '../protocol.ts';

export const ample = { maxWaitMs: 100, maxBytes: 8 << 20, maxPartitionBytes: 8 << 20 };

export const never = new AbortController().signal;

/** A client that is closed when the test ends. */
export async function testClient(broker = kafkaBroker()): Promise<KafkaClient> {
  const client = await connectKafka({ brokers: [broker] });
  onTestFinished(() => client.close());
  return client;
}

export async function clientAndTopic(partitions = 1, config?: Record<string, string>) {
  const client = await testClient();
  const topic = uniqueName('client');
  await client.ensureTopics([{ topic, partitions, config }]);
  return { client, topic };
}

/** kafkajs as it comes, for the other side of a test. */
export function plainKafkajs(broker = kafkaBroker()): Kafka {
  return new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING, connectionTimeout: 10_000 });
}

export async function plainAdmin(broker = kafkaBroker()) {
  const admin = plainKafkajs(broker).admin();
  await admin.connect();
  onTestFinished(() => admin.disconnect());
  return admin;
}

export function buffers(...texts: string[]): Buffer[] {
  return texts.map((text) => Buffer.from(text));
}

export function textsOf(block: Pick<RecordBlock, 'values'> | undefined): string[] {
  return block ? Array.from(block.values.ends, (_, index) => lineAt(block.values, index).toString()) : [];
}
