import { deadLetterTopic } from '../../crds/job-names.ts';
import type { KafkaTopic } from '../../crds/schema/places.ts';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import { hasReason } from '../../runner/connectors/kafka/failures.ts';
import type { KafkaClient, Outgoing, TransactionalProducer } from '../../runner/connectors/kafka/protocol.ts';
import { readTopic } from '../../runner/connectors/kafka/read-topic.ts';
import { deadLetterVersion } from '../../runner/dead-letter.ts';
import { JobError } from '../../runner/errors.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import { DamagedLetter, parseObject, refuseLaterVersion } from './stored-letter.ts';

/** A replay that is killed holds up the readers of its source for this long, unless it is run again. */
const transactionTimeoutMs = 30_000;

/**
 * Which rows have been sent back to one cluster. It names rows rather than a position, since filters leave gaps, a row
 * can have several letters, and corrected letters come from a file. It lies in the cluster that the rows go to, even
 * where that is not the job's home, so that one transaction always holds both.
 */
export class SentLog {
  readonly #client: KafkaClient;
  readonly #topic: string;
  readonly #sent = new Set<string>();
  #producer: TransactionalProducer | undefined;

  private constructor(client: KafkaClient, jobId: string) {
    this.#client = client;
    this.#topic = `${deadLetterTopic(jobId)}-replayed`;
  }

  /** With `dryRun` it makes no topic, and fences nobody. */
  static async open(location: KafkaTopic, jobId: string, dryRun: boolean): Promise<SentLog> {
    const log = new SentLog(await connectKafka(location), jobId);
    try {
      if (!dryRun) await log.#takeOver(jobId);
      await log.#read(dryRun);
      return log;
    } catch (error) {
      if (dryRun && hasReason(error, 'TopicMissing')) return log;
      await log.close();
      throw error;
    }
  }

  has(rowId: string): boolean {
    return this.#sent.has(rowId);
  }

  partitionCount(topic: string): Promise<number> {
    return this.#client.partitionCount(topic);
  }

  /** Sends the records and notes their rows, or does neither. */
  async send(records: readonly Outgoing[], rowIds: readonly string[]): Promise<void> {
    const entry = JSON.stringify({ version: deadLetterVersion, time: new Date(), rowIds });
    try {
      await this.#producer?.send([...records, { topic: this.#topic, partition: 0, values: [Buffer.from(entry)] }]);
      await this.#producer?.commit();
    } catch (cause) {
      // The coordinator aborts at the timeout what cannot be aborted now.
      await this.#producer?.abort().catch(() => {});
      if (!hasReason(cause, 'Fenced')) throw cause;
      const message =
        'another replay of this job has taken over, or this one stood still too long. Run it again to send what is left.';
      throw new JobError('Fenced', message, { permanent: false, cause });
    }
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  // Fence first: an earlier replay may still have a commit in flight, which would add to the log.
  async #takeOver(jobId: string): Promise<void> {
    const config = { 'cleanup.policy': 'delete', 'retention.ms': '-1', 'retention.bytes': '-1' };
    await this.#client.ensureTopics([{ topic: this.#topic, partitions: 1, config }]);
    this.#producer = await this.#client.transactionalProducer(`${jobId}.weir-v1-replay`, {
      timeoutMs: transactionTimeoutMs,
    });
  }

  async #read(mayBePartial: boolean): Promise<void> {
    const onOpenTransaction = () => {
      if (mayBePartial) return;
      const message = `another replay is writing to topic ${this.#topic}. Run this one again when that has ended.`;
      throw new JobError('Fenced', message, { permanent: false });
    };
    for await (const { values, offsets } of readTopic(this.#client, this.#topic, onOpenTransaction)) {
      for (const [index, offset] of offsets.entries()) {
        for (const rowId of rowIdsIn(lineAt(values, index), `topic ${this.#topic}, offset ${offset}`)) {
          this.#sent.add(rowId);
        }
      }
    }
  }
}

function rowIdsIn(entry: Buffer, place: string): string[] {
  try {
    const { version, rowIds } = parseObject(entry);
    refuseLaterVersion(version, place);
    return Array.isArray(rowIds) ? rowIds : [];
  } catch (error) {
    // Someone else's record says nothing of what was sent.
    if (error instanceof DamagedLetter) return [];
    throw error;
  }
}
