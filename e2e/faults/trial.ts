import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Admin, Kafka, logLevel } from 'kafkajs';
import { isInternalTopic } from '../../crds/job-names.ts';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import type { KafkaClient, Producer } from '../../runner/connectors/kafka/protocol.ts';
import { lastLines, RigError } from '../rig/commands.ts';
import { waitUntil } from '../rig/wait.ts';
import { differences, expectedAnswer } from './answer.ts';
import { type EventShape, Events } from './events.ts';
import { allSinks, type JobShape, manifest, topicOf } from './job.ts';
import { KafkaProxy } from './proxy.ts';
import { blocksOf, filesOf, foundAnswer, rangesOf, readTopic } from './results.ts';
import { Worker } from './worker.ts';

const defaults = {
  seed: 1,
  keys: 20,
  noteLength: 8,
  stepMs: 25,
  badEvery: 251,
  partitions: 2,
  tasks: 2,
  idleAfter: 'never',
  sinks: allSinks,
};

export type TrialOptions = Partial<EventShape & Omit<JobShape, 'id' | 'folder'> & { readonly partitions: number }>;

/** It only ends a wait that would never end; a busy machine must not reach it. */
const patienceSeconds = 170;

/** So low that 400 rows, of 11 random bits each, take several sends however well they are compressed. */
const smallMessages = { 'max.message.bytes': '512' };

/** One job on a real cluster: its input, its workers, and the verdict on what they wrote. */
export class Trial {
  readonly job: JobShape;
  readonly kafka: KafkaClient;
  readonly admin: Admin;
  readonly events: Events;
  /** The way to the foreign sink. Under this address the home passes for another cluster. */
  readonly foreign: KafkaProxy;
  readonly #brokers: readonly string[];
  readonly #partitions: number;
  readonly #workers: Worker[] = [];
  #producer?: Producer;
  #unsure = 0;

  private constructor(brokers: readonly string[], options: TrialOptions, kafka: KafkaClient, foreign: KafkaProxy) {
    const shape = { ...defaults, ...options };
    const folder = mkdtempSync(join(tmpdir(), 'weir-faults-'));
    this.job = { ...shape, id: `faults-${randomBytes(4).toString('hex')}`, folder };
    this.events = new Events(shape);
    this.kafka = kafka;
    this.admin = new Kafka({ brokers: [...brokers], logLevel: logLevel.NOTHING, connectionTimeout: 10_000 }).admin();
    this.foreign = foreign;
    this.#brokers = brokers;
    this.#partitions = shape.partitions;
    mkdirSync(join(folder, 'disk'));
    this.#pointOutputAt('disk');
  }

  static async start(brokers: readonly string[], options: TrialOptions = {}): Promise<Trial> {
    const trial = new Trial(
      brokers,
      options,
      await connectKafka({ brokers: [...brokers] }),
      await KafkaProxy.start(brokers),
    );
    await trial.admin.connect();
    await trial.kafka.ensureTopics([
      { topic: trial.input, partitions: trial.#partitions },
      { topic: topicOf(trial.job, 'rows'), partitions: 2, config: smallMessages },
      { topic: topicOf(trial.job, 'totals'), partitions: 1, config: smallMessages },
    ]);
    return trial;
  }

  get input(): string {
    return topicOf(this.job, 'events');
  }

  get workers(): Worker[] {
    return this.#workers.filter(({ isAlive }) => isAlive);
  }

  async startWorker(...options: string[]): Promise<Worker> {
    const network = await KafkaProxy.start(this.#brokers);
    const scratch = mkdtempSync(join(this.job.folder, 'worker-'));
    const path = join(scratch, 'job.json');
    writeFileSync(path, JSON.stringify(manifest(this.job, { home: network.brokers, foreign: this.foreign.brokers })));
    const worker = new Worker([path, ...options], network, scratch);
    this.#workers.push(worker);
    return worker;
  }

  /** Deals the next events to these partitions, by default all. */
  async send(count: number, partitions = Array.from({ length: this.#partitions }, (_, index) => index)): Promise<void> {
    const values = this.events.take(count).map((text) => Buffer.from(text));
    this.#unsure += count;
    this.#producer ??= await this.kafka.producer();
    await this.#producer.send(
      partitions.map((partition, turn) => ({
        topic: this.input,
        partition,
        values: values.filter((_, index) => index % partitions.length === turn),
      })),
    );
    this.#unsure -= count;
  }

  /** Waits for a condition, unless a worker ends of itself first. */
  async until(what: string, condition: () => boolean | Promise<boolean>): Promise<void> {
    await waitUntil(what, patienceSeconds, () => {
      this.#throwIfAWorkerFailed();
      return condition();
    }).catch(async (error: Error) => {
      if (!(error instanceof RigError)) throw error;
      const printed = this.workers.map(({ pid, printed }) => `Worker ${pid} printed:\n${lastLines(printed, 6)}`);
      throw new RigError([error.message, ...printed, ...(await this.#standing().catch(() => []))].join('\n'));
    });
  }

  async untilSettled<Result>(what: string, event: Promise<Result>, meanwhile?: () => Promise<void>): Promise<Result> {
    let isSettled = false;
    const settled = event.finally(() => {
      isSettled = true;
    });
    const waiting = this.until(what, async () => {
      if (!isSettled) await meanwhile?.();
      return isSettled;
    });
    return Promise.race([settled, waiting.then(() => settled)]);
  }

  /** Sends enough to close a window, unless that much is still unread. */
  async topUp(): Promise<void> {
    const read = (await this.positions()).reduce((sum, offset) => sum + offset, 0);
    if (this.events.count - read < 400) await this.send(400);
  }

  feedUntil<Result>(what: string, event: Promise<Result>): Promise<Result> {
    return this.untilSettled(what, event, () => this.topUp());
  }

  async members(): Promise<string[]> {
    const [group] = (await this.admin.describeGroups([this.job.id])).groups;
    return group?.members.map(({ memberId }) => memberId).sort() ?? [];
  }

  async internalTopics(): Promise<string[]> {
    return (await this.admin.listTopics()).filter((topic) => isInternalTopic(this.job.id, topic));
  }

  /** What a restore would read. The brokers free their disks later, a segment at a time. */
  async internalBytes(): Promise<number> {
    let bytes = 0;
    for (const topic of await this.internalTopics())
      for await (const { values } of blocksOf(this.kafka, topic)) bytes += values.ends.at(-1) ?? 0;
    return bytes;
  }

  /** The committed offset of each input partition. */
  async positions(): Promise<number[]> {
    const partitions = Array.from({ length: this.#partitions }, (_, partition) => ({ topic: this.input, partition }));
    const found = await this.kafka.committed(this.job.id, partitions, { stable: false });
    return partitions.map((_, index) => found.find(({ partition }) => partition === index)?.offset ?? 0);
  }

  /** Waits until all that has been sent so far is read. It gives up on a job that is stuck, but not on one that is slow. */
  async untilRead(): Promise<void> {
    const ranges = await rangesOf(this.kafka, this.input);
    const unread = async (): Promise<number> => {
      const positions = await this.positions();
      return ranges.reduce(
        (sum, { partition, stableEnd }) => sum + Math.max(0, stableEnd - (positions[partition] ?? 0)),
        0,
      );
    };
    for (let left = await unread(); left > 0; left = await unread())
      await this.until(`any of the last ${left} records is read`, async () => (await unread()) < left);
  }

  /** Makes every use of the file sinks' folder fail, for root too, until the returned function is called. */
  breakFolder(): () => void {
    this.#pointOutputAt('out');
    return () => this.#pointOutputAt('disk');
  }

  /** Stops the workers, drains the job with a new one, and says what is wrong with its sinks. */
  async finish(): Promise<string[]> {
    this.#throwIfAWorkerFailed();
    await this.untilSettled('the workers have stopped', Promise.all(this.workers.map((worker) => worker.stop())));
    const last = await this.startWorker('--drain');
    last.isMeantToEnd = true;
    if ((await this.untilSettled('the job is drained', last.ended)) !== 0) throw last.failure();

    const input = await readTopic(this.kafka, this.input);
    const problems = differences(expectedAnswer(input, this.job.sinks), await foundAnswer(this.kafka, this.job));
    if (input.length > this.events.count || input.length < this.events.count - this.#unsure)
      problems.push(`events: ${this.events.count} were sent, but the topic has ${input.length}`);
    for (const sink of this.job.sinks.filter((name) => name.endsWith('-files')))
      for (const name of filesOf(this.job, sink).staged) problems.push(`${sink}: ${name} was left behind`);
    return problems;
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.kill()));
    for (const network of [this.foreign, ...this.#workers.map(({ network }) => network)]) network.close();
    await Promise.all([this.kafka.close(), this.admin.disconnect()]);
    rmSync(this.job.folder, { recursive: true, force: true });
  }

  /** Where each task is, which tells a job that is slow from one that waits for a task or an open transaction. */
  async #standing(): Promise<string[]> {
    const topics = [this.input, ...(await this.internalTopics()).sort()];
    const ranges = (await Promise.all(topics.map((topic) => rangesOf(this.kafka, topic)))).flat();
    return (await this.kafka.committed(this.job.id, ranges, { stable: false })).map(
      ({ topic, partition, offset, metadata }) => {
        const range = ranges.find((each) => each.topic === topic && each.partition === partition);
        return `${topic} ${partition}: at ${offset}, stable to ${range?.stableEnd}, ends at ${range?.end}, ${metadata}`;
      },
    );
  }

  #throwIfAWorkerFailed(): void {
    const failed = this.#workers.find(({ isAlive, isMeantToEnd }) => !isAlive && !isMeantToEnd);
    if (failed) throw failed.failure();
  }

  #pointOutputAt(target: string): void {
    symlinkSync(target, join(this.job.folder, 'next'));
    renameSync(join(this.job.folder, 'next'), join(this.job.folder, 'out'));
  }
}
