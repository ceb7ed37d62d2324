import type { KafkaClient, Position, RecordBlock } from '../../runner/connectors/kafka/protocol.ts';

const fetchOptions = { maxWaitMs: 100, maxBytes: 16 * 2 ** 20, maxPartitionBytes: 4 * 2 ** 20 };

/** Follows the committed records of a topic from its start. */
export class TopicReader {
  readonly #kafka: KafkaClient;
  readonly #positions: Position[];

  constructor(kafka: KafkaClient, topic: string, partitions: number) {
    this.#kafka = kafka;
    this.#positions = Array.from({ length: partitions }, (_, partition) => ({ topic, partition, offset: 0 }));
  }

  async poll(): Promise<RecordBlock[]> {
    const blocks = await this.#kafka.fetch(this.#positions, fetchOptions);
    for (const { topic, partition, next } of blocks) this.#positions[partition] = { topic, partition, offset: next };
    return blocks;
  }

  async atEnd(): Promise<boolean> {
    const ranges = await this.#kafka.offsetRanges(this.#positions);
    return ranges.every(({ partition, stableEnd }) => (this.#positions[partition]?.offset ?? 0) >= stableEnd);
  }
}
