import type { KafkaTopic } from '../crds/schema/places.ts';
import type { Outgoing } from '../runner/connectors/kafka/protocol.ts';

export const defaultPartitions = 4;

export interface TopicWriter {
  readonly partitions: number;
  send(records: readonly Omit<Outgoing, 'topic'>[]): Promise<void>;
  largestValue(): Promise<number>;
  close(): Promise<void>;
}

/** Creates the topic with `newPartitions` if it is absent. */
export async function openTopicWriter(location: KafkaTopic, newPartitions: number): Promise<TopicWriter> {
  const { connectKafka } = await import('../runner/connectors/kafka/client.ts');
  const { topic } = location;
  const client = await connectKafka(location);
  try {
    await client.ensureTopics([{ topic, partitions: newPartitions }]);
    const partitions = await client.partitionCount(topic);
    const producer = await client.producer();
    return {
      partitions,
      send: async (records) => void (await producer.send(records.map((record) => ({ ...record, topic })))),
      largestValue: () => client.largestValue(topic),
      close: () => client.close(),
    };
  } catch (error) {
    await client.close();
    throw error;
  }
}
