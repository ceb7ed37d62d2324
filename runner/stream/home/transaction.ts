import { deadLetterTopic } from '../../../crds/job-names.ts';
import type { Rows } from '../../connectors/connector.ts';
import type { Outgoing, Position, TopicPartition } from '../../connectors/kafka/protocol.ts';
import { type DeadLetter, encodeDeadLetter } from '../../dead-letter.ts';
import type { Entries } from '../../functions/store/entries.ts';
import type { LiveTables } from '../../live-tables.ts';
import type { Feed, PlannedSink, ShuffleStage, Stage } from '../../plan/plan.ts';
import type { Mark } from '../engine/marks.ts';
import type { Tracer } from '../engine/origins.ts';
import type { FillTable, Lane, Outbox } from '../engine/outbox.ts';
import { Cause } from './cause.ts';
import { type Checkpoint, encodeCheckpoint } from './checkpoint.ts';
import { keyStateRecords } from './key-state-records.ts';
import { OutgoingShuffle } from './outgoing-shuffle.ts';
import type { Session, SinkTopic } from './session.ts';
import { sinkRecords } from './sink-records.ts';

/** Records wait for the commit, so that a small batch takes one request, unless this much is waiting. */
const sendBytes = 4 * 1024 * 1024;

const enoughLetters = 1000;

export type TaskCheckpoint = Omit<Checkpoint, 'plan' | 'epoch' | 'generation' | 'staged'> & {
  readonly generation?: number;
};

interface StateRecord {
  readonly bytes: number;
  offset: number;
}

/** All that one turn of the loop writes: outputs, shuffle, state, dead letters and offsets. It all appears, or none does. */
export class Transaction implements Outbox {
  /** Whether it tells a later stage that windows may close. */
  announced = false;
  read = 0;
  /** How long it has waited for sinks and for the home. */
  writingMs = 0;
  readonly cause = new Cause();
  readonly trace: Tracer;
  readonly liveTables: LiveTables;
  #remembered: (StateRecord & { readonly stage: ShuffleStage; readonly task: number })[] = [];
  readonly #wantOffsets = new WeakMap<Outgoing, StateRecord>();
  readonly #session: Session;
  readonly #outgoing: OutgoingShuffle;
  readonly #checkpoints: { place: Position; checkpoint: TaskCheckpoint; onCommit(metadata: string): void }[] = [];
  readonly #afterCommit: (() => void)[] = [];
  readonly #letters: DeadLetter[] = [];
  #waiting: Outgoing[] = [];
  #waitingBytes = 0;
  #written = 0;
  #batch?: string;

  constructor(session: Session) {
    this.#session = session;
    this.#outgoing = new OutgoingShuffle(session, this.cause, (records, bytes) => this.#queue(records, bytes));
    this.trace = session.trace;
    this.liveTables = session.context.liveTables;
  }

  /** Whether a sink outside Kafka has been written to, so that the worker's first slot must record the batch. */
  get hasStaged(): boolean {
    return this.#batch !== undefined;
  }

  /** Whether it should take no further batch, since what it keeps until its commit has grown large. */
  get isFull(): boolean {
    return this.#letters.length >= enoughLetters;
  }

  shuffle(feed: Feed, write: FillTable): Promise<void> {
    return this.#outgoing.add(feed, write);
  }

  remember(stage: ShuffleStage, task: number, states: Iterable<Entries>): Promise<void> {
    return this.writeState(stage, task, keyStateRecords(this.#session.context.database.scratch, task, states));
  }

  async writeState(stage: ShuffleStage, task: number, records: Iterable<Buffer>): Promise<void> {
    const place = { topic: this.#session.layout.stateTopicOf(stage), partition: task };
    for (const record of records) {
      const written = { stage, task, bytes: record.length, offset: Number.NaN };
      const outgoing = { ...place, values: [record] };
      this.#remembered.push(written);
      this.#wantOffsets.set(outgoing, written);
      await this.#queue(outgoing, record.length);
    }
  }

  /** Sends records at once, and returns the offset of the first. */
  async append(place: TopicPartition, values: readonly Buffer[]): Promise<number> {
    const [offset = 0] = await this.#timed(this.#session.producer.send([{ ...place, values }]));
    return offset;
  }

  /** The records written to a task's state since the last call. */
  async takeStateRecords(stage: ShuffleStage, task: number): Promise<StateRecord[]> {
    const own = this.#remembered.filter((written) => written.stage === stage && written.task === task);
    if (own.some(({ offset }) => Number.isNaN(offset))) await this.#flush();
    this.#remembered = this.#remembered.filter((written) => !own.includes(written));
    return own;
  }

  announce(from: Stage, tasks: number, marks: readonly Mark[]): void {
    if (this.#outgoing.announce(from, tasks, marks)) this.announced = true;
  }

  async write({ sink }: PlannedSink, rows: Rows, origin: { relation: string; lanes: readonly Lane[] }): Promise<void> {
    const { outputs, sinkTopics, context } = this.#session;
    const { location } = sink;
    const showSample = await context.sample(sink, rows);
    if (showSample) this.afterCommit(showSample);
    if (outputs.has(sink) || location.kind !== 'kafka') {
      this.#batch ??= this.#session.batchNames.next();
      const writing = outputs.write(sink, rows, this.#batch, {
        version: this.#session.versions?.next(),
        reject: (letters) => this.setAside(letters),
      });
      this.#countWritten(await this.#timed(writing));
      return;
    }

    const target = { ...(sinkTopics.get(location.topic) as SinkTopic), sink, topic: location.topic };
    for await (const records of sinkRecords(context.database, target, rows, origin)) {
      if ('cause' in records) {
        await this.setAside([records]);
      } else {
        this.#countWritten(records.values.ends.length);
        await this.#queue(records, records.values.bytes.length);
      }
    }
  }

  async setAside(letters: readonly DeadLetter[]): Promise<void> {
    const { id } = this.#session.layout.job;
    const now = new Date();
    if (letters.length === 0) return;
    const { context } = this.#session;
    const values = letters.map((letter) => Buffer.from(encodeDeadLetter(context.fitToStore(letter), id, now)));
    // A copy, since the memory of a fetch is used again before the commit.
    for (const letter of letters) this.#letters.push({ ...letter, raw: letter.raw && Buffer.from(letter.raw) });
    await this.#queue(
      { topic: deadLetterTopic(id), partition: 0, values },
      values.reduce((sum, { length }) => sum + length, 0),
    );
  }

  checkpoint(place: Position, checkpoint: TaskCheckpoint, onCommit: (metadata: string) => void): void {
    this.#checkpoints.push({ place, checkpoint, onCommit });
  }

  afterCommit(action: () => void): void {
    this.#afterCommit.push(action);
  }

  /** The one commit routine. Outside sinks have been flushed by now; their files appear after the transaction. */
  async commit(): Promise<void> {
    const { generation, producer, outputs, layout, context } = this.#session;
    await this.#outgoing.sendAll();
    if (this.#checkpoints.length === 0) return;
    const began = performance.now();
    const keeper = this.#checkpoints.find(({ place }) => place.partition === generation.slots[0]);
    const claim = this.#session.versions?.claim();
    const positions = this.#checkpoints.map((entry) => {
      const staged = entry === keeper ? this.#batch : undefined;
      const stamp = { plan: layout.plan.fingerprint, epoch: this.#session.epoch, generation: generation.generationId };
      return {
        ...entry.place,
        metadata: encodeCheckpoint({ ...stamp, ...entry.checkpoint, staged, versions: claim?.until }),
      };
    });

    await this.#flush();
    await this.#timed(producer.commit({ generation, positions }));
    claim?.confirm();
    if (this.#batch) await this.#timed(outputs.publish(this.#batch));

    for (const [index, { onCommit }] of this.#checkpoints.entries()) onCommit(positions[index]?.metadata ?? '');
    this.#session.peers.noteOwn(positions);
    for (const action of this.#afterCommit) action();
    context.options.reporter.committed?.({
      ms: performance.now() - began,
      latencyMs: this.cause.latencyAt(Date.now()),
    });
    context.count({ read: this.read, written: this.#written });
    context.kept(this.#letters, `the topic ${deadLetterTopic(layout.job.id)}`);
  }

  #countWritten(rows: number): void {
    this.#written += rows;
    if (rows > 0) this.cause.noteResults();
  }

  async #timed<Result>(writing: Promise<Result>): Promise<Result> {
    const began = performance.now();
    const result = await writing;
    this.writingMs += performance.now() - began;
    return result;
  }

  async #queue(outgoing: Outgoing, bytes: number): Promise<void> {
    this.#waiting.push(outgoing);
    this.#waitingBytes += bytes;
    if (this.#waitingBytes >= sendBytes) await this.#flush();
  }

  async #flush(): Promise<void> {
    const records = this.#waiting;
    this.#waiting = [];
    this.#waitingBytes = 0;
    const offsets = records.length > 0 ? await this.#timed(this.#session.producer.send(records)) : [];
    for (const [index, outgoing] of records.entries())
      Object.assign(this.#wantOffsets.get(outgoing) ?? {}, { offset: offsets[index] });
    this.#session.context.database.garbage.collectIfGrown();
  }
}
