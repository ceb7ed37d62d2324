import { connectKafka } from '../../../runner/connectors/kafka/client.ts';
import type { KafkaClient } from '../../../runner/connectors/kafka/protocol.ts';
import { messageOf } from '../../../runner/errors.ts';
import type { KafkaAccess, KafkaLocation } from '../../../runner/job.ts';
import { leaseMs, leaseTopic, scratchPrefix, thisMachine } from './names.ts';
import { findAbandoned, groupPatienceMs, removeScratch } from './remove.ts';

/** The topics and groups of one run of `weir tune`. It writes to no others. */
export class ScratchKafka {
  readonly place: KafkaAccess;
  readonly client: KafkaClient;
  readonly #prefix: string;
  readonly #say: (message: string) => void;
  #names = 0;
  #renewal?: NodeJS.Timeout;
  #unswept: string[] = [];

  private constructor(place: KafkaAccess, client: KafkaClient, prefix: string, say: (message: string) => void) {
    this.place = place;
    this.client = client;
    this.#prefix = prefix;
    this.#say = say;
  }

  static async connect(place: KafkaAccess, jobId: string, signal: AbortSignal, say: (message: string) => void) {
    const prefix = scratchPrefix(jobId, { machine: thisMachine(), pid: process.pid, startedAt: Date.now() });
    return new ScratchKafka(place, await connectKafka(place, { signal }), prefix, say);
  }

  /** Clears away what killed runs have left, and from now on shows other machines that this one is alive. */
  async claim(): Promise<void> {
    this.#unswept = await findAbandoned(this.place, this.client);
    await this.#sweep(0);
    const topic = leaseTopic(this.#prefix);
    await this.client.ensureTopics([{ topic, partitions: 1, config: { 'cleanup.policy': 'delete' } }]);
    const renew = async () => (await this.client.producer()).send([{ topic, values: [Buffer.from('alive')] }]);
    this.#renewal = setInterval(() => renew().catch(() => {}), leaseMs / 20).unref();
  }

  /** A name below which topics can be made, and removed together. */
  newName(kind: 'sample' | 'trial'): string {
    return `${this.#prefix}.${kind}-${++this.#names}`;
  }

  locationOf(topic: string): KafkaLocation {
    return { kind: 'kafka', ...this.place, topic };
  }

  /** Records keep their timestamps, by which the usual retention might delete them at once. */
  async createSource(topic: string, partitions: number): Promise<void> {
    const config = {
      'cleanup.policy': 'delete',
      'retention.ms': '-1',
      'retention.bytes': '-1',
      'message.timestamp.type': 'CreateTime',
      'max.message.bytes': String(8 * 1024 * 1024),
    };
    await this.client.ensureTopics([{ topic, partitions, config }]);
  }

  /** Frees the disk early. What cannot go yet is left for `close`. */
  async release(name: string): Promise<void> {
    await removeScratch(this.place, name, 0).catch(() => {});
  }

  /** Resolves to whether all of this run's is gone. */
  async close(): Promise<boolean> {
    clearInterval(this.#renewal);
    await this.client.close();
    try {
      await removeScratch(this.place, this.#prefix, groupPatienceMs);
      await this.#sweep(groupPatienceMs);
      return true;
    } catch (error) {
      this.#say(
        `Warning: not all topics and groups that start with ${this.#prefix} were removed. ${messageOf(error)} The next weir tune tries again.`,
      );
      return false;
    }
  }

  async #sweep(patienceMs: number): Promise<void> {
    for (const prefix of this.#unswept.splice(0)) {
      await removeScratch(this.place, prefix, patienceMs).then(
        () => this.#say(`Removed what an earlier run had left: ${prefix}.*`),
        () => this.#unswept.push(prefix),
      );
    }
  }
}
