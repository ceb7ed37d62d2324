export interface TopicWriter {
  /** Resolves once every replica that is in sync has the records. After a failure, some of them may be there. */
  write(records: readonly { readonly key: string; readonly value: string }[]): Promise<void>;
  close(): Promise<void>;
}

/**
 * Lets a program feed a job. It creates the topic if that is missing, and takes TLS and a login from the WEIR_KAFKA_*
 * variables, as a kafka:// URL does. Aborting `signal` gives up on connecting.
 */
export async function openTopicWriter(place: {
  readonly brokers: readonly string[];
  readonly topic: string;
  readonly signal?: AbortSignal;
}): Promise<TopicWriter> {
  const { brokers, topic, signal } = place;
  const { connectKafka } = await import('./connectors/kafka/client.ts');
  const client = await connectKafka({ brokers: [...brokers], fromEnvironment: true }, { signal });
  try {
    await client.ensureTopics([{ topic, partitions: -1 }]);
    const producer = await client.producer();
    return {
      async write(records) {
        const keys = records.map(({ key }) => Buffer.from(key));
        await producer.send([{ topic, keys, values: records.map(({ value }) => Buffer.from(value)) }]);
      },
      close: () => client.close(),
    };
  } catch (error) {
    await client.close();
    throw error;
  }
}
