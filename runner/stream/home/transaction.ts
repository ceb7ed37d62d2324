import { deadLetterTopic } from '../../../crds/job-names.ts';
import type { Rows } from '../../connectors/connector.ts';
import type { Outgoing, Position, TopicPartition } from '../../connectors/kafka/protocol.ts';
import { type DeadLetter, encodeDeadLetter } from '../../dead-letter.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { sliceLines } from '../../formats/shape.ts';
import type { Feed, PlannedSink, Stage } from '../../plan/plan.ts';
import { floorTime, type Mark } from '../engine/marks.ts';
import type { Lane, Outbox } from '../engine/outbox.ts';
import { type Checkpoint, encodeCheckpoint } from './checkpoint.ts';
import { writeByTask } from './parquet.ts';
import { announcementRecord, fileRecords } from './records.ts';
import type { Session } from './session.ts';

/** Records wait for the commit, so that a small batch takes one request, unless this much is waiting. */
const sendBytes = 4 * 1024 * 1024;

export type TaskCheckpoint = Omit<Checkpoint, 'plan' | 'generation' | 'staged'> & { readonly generation?: number };

/** All that one turn of the loop writes: outputs, shuffle, state, dead letters and offsets. It all appears, or none does. */
export class Transaction implements Outbox {
  /** Whether it tells a later stage that windows may close. */
  announced = false;
  read = 0;
  readonly #session: Session;
  readonly #checkpoints: { place: Position; checkpoint: TaskCheckpoint; onCommit(metadata: string): void }[] = [];
  readonly #afterCommit: (() => void)[] = [];
  readonly #letters: DeadLetter[] = [];
  #waiting: Outgoing[] = [];
  #waitingBytes = 0;
  #written = 0;
  #batch?: string;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Whether a sink outside Kafka has been written to, so that the worker's first slot must record the batch. */
  get hasStaged(): boolean {
    return this.#batch !== undefined;
  }

  async shuffle(feed: Feed, table: string): Promise<void> {
    const { layout, context } = this.#session;
    const stage = layout.windowStages.find(({ id }) => id === feed.stage);
    const stored = stage?.inputs[feed.input];
    if (!stage || !stored) return;
    for await (const { task, path } of writeByTask(context.database, stored, `select * from ${table}`)) {
      for (const record of fileRecords(path, feed.input))
        await this.send({ topic: layout.topicOf(stage), partition: task }, record);
    }
  }

  announce(from: Stage, tasks: number, marks: readonly Mark[]): void {
    const { layout, announced } = this.#session;
    for (const receiver of layout.receiversOf(from)) {
      // A receiver cares only when a watermark passes the end of a pane.
      const news = marks
        .map((mark) => ({ ...mark, watermark: floorTime(mark.watermark, receiver.pane) }))
        .filter(({ task, watermark, activity }) => {
          const [route, said] = [`${from.id} ${task} ${receiver.id}`, `${watermark} ${activity}`];
          return announced.get(route) !== said && announced.set(route, said);
        });
      if (news.length === 0) continue;
      this.announced = true;
      const values = [announcementRecord([{ stage: from.id, tasks, marks: news }])];
      this.#waiting.push(...layout.partitionsOf(receiver).map((place) => ({ ...place, values })));
    }
  }

  async write({ sink }: PlannedSink, rows: Rows, origin: { relation: string; lanes: readonly Lane[] }): Promise<void> {
    const { outputs, sinkPartitions, context } = this.#session;
    const { location } = sink;
    if (outputs.has(sink) || location.kind !== 'kafka') {
      this.#batch ??= this.#session.batchNames.next();
      this.#written += await outputs.write(sink, rows, this.#batch);
      return;
    }

    const lanes = await this.#countLanes(origin.relation, origin.lanes);
    const partitions = sinkPartitions.get(location.topic) ?? 1;
    const query = rows.windowed
      ? `select * exclude (__weir_start, __weir_end, __weir_span) from (${rows.query})`
      : rows.query;
    for await (const lines of encodeRecords(context.database, query, sink.format)) {
      for (let from = 0; from < lines.ends.length; ) {
        const lane = lanes.find(({ left }) => left > 0) ?? { task: 0, left: Number.POSITIVE_INFINITY };
        const values = sliceLines(lines, from, Math.min(lines.ends.length, from + lane.left));
        lane.left -= values.ends.length;
        from += values.ends.length;
        await this.#queue({ topic: location.topic, partition: lane.task % partitions, values }, values.bytes.length);
      }
      this.#written += lines.ends.length;
    }
  }

  async setAside(letters: readonly DeadLetter[]): Promise<void> {
    const { id } = this.#session.layout.job;
    const now = new Date();
    if (letters.length === 0) return;
    const values = letters.map((letter) => Buffer.from(encodeDeadLetter(letter, id, now)));
    for (const letter of letters) this.#letters.push(letter);
    await this.#queue(
      { topic: deadLetterTopic(id), partition: 0, values },
      values.reduce((sum, { length }) => sum + length, 0),
    );
  }

  send(place: TopicPartition, record: Uint8Array): Promise<void> {
    return this.#queue({ ...place, values: [record] }, record.length);
  }

  /** Sends a record at once, and returns its offset. */
  async sendNow(place: TopicPartition, record: Uint8Array): Promise<number> {
    this.#waiting.push({ ...place, values: [record] });
    return (await this.#flush()).at(-1) ?? 0;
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
    if (this.#checkpoints.length === 0) return;
    const keeper = this.#checkpoints.find(({ place }) => place.partition === generation.slots[0]);
    const positions = this.#checkpoints.map((entry) => {
      const staged = entry === keeper ? this.#batch : undefined;
      const stamp = { plan: layout.plan.fingerprint, generation: generation.generationId };
      return { ...entry.place, metadata: encodeCheckpoint({ ...stamp, ...entry.checkpoint, staged }) };
    });

    await this.#flush();
    await producer.commit({ generation, positions });
    if (this.#batch) await outputs.publish(this.#batch);

    for (const [index, { onCommit }] of this.#checkpoints.entries()) onCommit(positions[index]?.metadata ?? '');
    for (const action of this.#afterCommit) action();
    context.count({ read: this.read, written: this.#written });
    context.kept(this.#letters, `the topic ${deadLetterTopic(layout.job.id)}`);
  }

  async #queue(outgoing: Outgoing, bytes: number): Promise<void> {
    this.#waiting.push(outgoing);
    this.#waitingBytes += bytes;
    if (this.#waitingBytes >= sendBytes) await this.#flush();
  }

  async #flush(): Promise<number[]> {
    const records = this.#waiting;
    this.#waiting = [];
    this.#waitingBytes = 0;
    return records.length > 0 ? this.#session.producer.send(records) : [];
  }

  async #countLanes(relation: string, lanes: readonly Lane[]): Promise<{ task: number; left: number }[]> {
    if (lanes.length === 1) return lanes.map(({ task }) => ({ task, left: Number.POSITIVE_INFINITY }));
    const counts = lanes.map(
      ({ end }, index) => `count(*) filter (__weir_row >= ${lanes[index - 1]?.end ?? 0} and __weir_row < ${end})`,
    );
    const result = await this.#session.context.database.read(`select ${counts.join(', ')} from (${relation})`);
    return lanes.map(({ task }, index) => ({ task, left: Number(result.value(index, 0)) }));
  }
}
