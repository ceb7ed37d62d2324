import type { TopicPartition } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import type { StageRunner } from '../engine/stage-runner.ts';
import type { StageTask } from '../engine/stage-state.ts';
import type { Checkpoint } from './checkpoint.ts';
import { writeByTask } from './parquet.ts';
import { announcementRecord, fileRecords, type Received, RecordReader } from './records.ts';
import type { Range } from './replay.ts';
import type { Session } from './session.ts';
import type { Transaction } from './transaction.ts';

/** Opening a Parquet file takes about as long as reading this many bytes of one. */
const recordCost = 2048;
const leastWorthReplacing = 1024 * 1024;

type LogPlace = Pick<Checkpoint, 'snapshot' | 'snapshotCost' | 'replayFrom'>;

/**
 * Where one task's state lies in Kafka. The shuffle topic is its write-ahead log: the state is the last snapshot, the
 * changes written after it, and the shuffle records since.
 */
export class TaskLog {
  readonly task: StageTask;
  readonly shuffle: TopicPartition;
  /** The next shuffle record to read. */
  offset: number;
  lag?: number;
  /** The size of the snapshot and of the records since. */
  bytes = 0;
  /** What the task had received, or read again, when this generation began. */
  receivedBefore = 0;
  /** The last commit, as this worker knows it. */
  saved?: { offset: number; metadata: string; progress: string };
  readonly #stage: ShuffleStage;
  readonly #state: TopicPartition;
  readonly #reader: RecordReader;
  #place: LogPlace;
  /** What a new owner would pay to read all of it. */
  #cost = 0;

  constructor({ layout, context }: Session, stage: ShuffleStage, task: StageTask, from: LogPlace & { offset: number }) {
    const { offset, snapshot, snapshotCost, replayFrom = offset } = from;
    this.task = task;
    this.offset = offset;
    this.shuffle = { topic: layout.topicOf(stage), partition: task.index };
    this.#stage = stage;
    this.#state = { topic: layout.stateTopicOf(stage), partition: task.index };
    this.#reader = new RecordReader(context.database.scratch);
    this.#place = { snapshot, snapshotCost, replayFrom };
  }

  get place(): LogPlace {
    return this.#place;
  }

  /** What to read to have the state again: first this, and then `sinceSnapshot`. */
  get snapshotRange(): Range {
    const { offset = 0, records = 0 } = this.#place.snapshot ?? {};
    return { ...this.#state, offset, records, end: Number.POSITIVE_INFINITY };
  }

  get sinceSnapshot(): Range {
    return {
      ...this.shuffle,
      offset: this.#place.replayFrom ?? 0,
      records: Number.POSITIVE_INFINITY,
      end: this.offset,
    };
  }

  /** Whether replaying has come to cost twice as much as reading the snapshot. */
  get wantsSnapshot(): boolean {
    const { snapshotCost = 0 } = this.#place;
    return this.#reader.isBetweenFiles && this.#cost - snapshotCost > Math.max(leastWorthReplacing, 2 * snapshotCost);
  }

  read(record: Buffer): Received | undefined {
    this.#cost += record.length + recordCost;
    this.bytes += record.length;
    return this.#reader.read(record);
  }

  /** Notes what the transaction has written to this task's state, and returns whether it has written anything. */
  async noteWritten(transaction: Transaction): Promise<boolean> {
    const written = await transaction.takeStateRecords(this.#stage, this.task.index);
    for (const { offset: at, bytes } of written) {
      const { offset = at, records = 0 } = this.#place.snapshot ?? {};
      this.#place = { ...this.#place, snapshot: { offset, records: records + 1 } };
      this.#cost += bytes + recordCost;
      this.bytes += bytes;
    }
    return written.length > 0;
  }

  async takeSnapshot({ context, home }: Session, runner: StageRunner, transaction: Transaction): Promise<void> {
    const { task } = this;
    await transaction.writeState(this.#stage, task.index, [announcementRecord(task.senders.announcements())]);
    for (const [input, stored] of this.#stage.inputs.entries()) {
      for await (const { path } of writeByTask(context.database, stored, runner.liveRows(input, task))) {
        await transaction.writeState(this.#stage, task.index, fileRecords(path, input));
      }
    }
    await transaction.remember(this.#stage, task.index, runner.keyStates(task));
    this.#place = { replayFrom: this.offset };
    this.#cost = 0;
    this.bytes = 0;
    await this.noteWritten(transaction);
    this.#place = { ...this.#place, snapshotCost: this.#cost };

    const replaced = [
      { ...this.#state, offset: this.#place.snapshot?.offset ?? 0 },
      { ...this.shuffle, offset: this.offset },
    ];
    transaction.afterCommit(() => {
      // The next snapshot deletes whatever this call leaves.
      home.deleteRecordsBefore(replaced).catch((error) => {
        if (error instanceof JobError && error.permanent)
          context.options.reporter.warn(`old state cannot be deleted: ${error.message}`);
      });
    });
  }

  close(): void {
    this.#reader.discard();
  }
}
