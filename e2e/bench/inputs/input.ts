import type { KafkaClient } from '../../../runner/connectors/kafka/protocol.ts';
import { RecordWriter } from './record-writer.ts';

export const partitions = 8;
const recordsInBatch = 1000;

export const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
/** The event time of every input's first record. */
export const start = Date.UTC(2025, 0, 1);

/** JSON records, in the order of their event times. */
export interface Input {
  readonly description: string;
  readonly count: number;
  write(index: number, out: RecordWriter): void;
  /** A peer cannot be told that the stream has ended, so this far later record on each partition closes its windows. */
  readonly writeClosing?: (out: RecordWriter) => void;
}

/** Deals the records, without keys, to the partitions in turn. */
export async function fillTopic(kafka: KafkaClient, topic: string, input: Input): Promise<void> {
  await kafka.ensureTopics([{ topic, partitions }]);
  const total = input.count + (input.writeClosing ? partitions : 0);
  // Side by side, so that records are made while the broker stores others.
  const fillPartition = async (partition: number): Promise<void> => {
    const producer = await kafka.producer();
    const out = new RecordWriter(recordsInBatch);
    for (let index = partition; index < total; ) {
      for (const end = Math.min(total, index + recordsInBatch * partitions); index < end; index += partitions) {
        if (index < input.count) input.write(index, out);
        else input.writeClosing?.(out);
        out.endRecord();
      }
      await producer.send([{ topic, partition, values: out.take() }]);
    }
  };
  await Promise.all(Array.from({ length: partitions }, (_, partition) => fillPartition(partition)));
}
