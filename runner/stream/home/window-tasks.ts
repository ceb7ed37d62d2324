import { rmSync } from 'node:fs';
import type { KafkaClient, Position, RecordBlock, TopicPartition } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import { lineAt } from '../../formats/shape.ts';
import type { WindowStage } from '../../plan/plan.ts';
import type { WindowRunner } from '../engine/window-runner.ts';
import type { WindowTask } from '../engine/window-state.ts';
import type { Checkpoint, Committed } from './checkpoint.ts';
import { readFiles, writeByTask } from './parquet.ts';
import { checkpointOf, type StageCommits } from './peers.ts';
import { announcementRecord, fileRecords, RecordReader } from './records.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';
import type { Transaction } from './transaction.ts';

interface LoggedTask {
  readonly task: WindowTask;
  readonly reader: RecordReader;
  offset: number;
  replayFrom: number;
  snapshot?: Checkpoint['snapshot'];
  /** What reading the snapshot, and the shuffle records after it, would cost a new owner. */
  snapshotCost: number;
  replayCost: number;
  lag?: number;
  /** The last commit, as this worker knows it. */
  saved?: { offset: number; metadata: string; progress: string };
}

/** Opening a Parquet file takes about as long as reading this many bytes of one. */
const recordCost = 2048;
const leastWorthReplacing = 1024 * 1024;
const restoreFetch = { maxWaitMs: 200, maxBytes: 16 * 1024 * 1024, maxPartitionBytes: 8 * 1024 * 1024 };

/**
 * Window tasks made durable. The shuffle topic is their write-ahead log: a task's state is its last snapshot and the
 * shuffle records since. A new snapshot replaces both once replaying would cost twice as much as reading it.
 */
export class WindowTasks implements StageTasks {
  readonly stage: WindowStage;
  readonly cluster: KafkaClient;
  readonly #runner: WindowRunner;
  readonly #tasks = new Map<number, LoggedTask>();
  #session: Session;

  constructor(session: Session, runner: WindowRunner) {
    this.#session = session;
    this.#runner = runner;
    this.stage = runner.stage;
    this.cluster = session.home;
  }

  get count(): number {
    return this.#tasks.size;
  }

  get lag(): number | undefined {
    const lags = [...this.#tasks.values()].map(({ lag }) => lag ?? Number.NaN);
    return lags.includes(Number.NaN) ? undefined : lags.reduce((sum, lag) => sum + lag, 0);
  }

  get urgency(): StageTasks['urgency'] {
    return this.#runner.hasDue ? 'now' : 'none';
  }

  get watermarks(): number[] {
    return [...this.#tasks.values()].map(({ task }) => task.emitted);
  }

  async assign(session: Session, indexes: readonly number[], commits: StageCommits): Promise<void> {
    this.#session = session;
    const stale = [...this.#tasks].filter(([index, { saved }]) => {
      const commit = checkpointOf(commits[index]);
      return (
        !indexes.includes(index) || !saved || saved.offset !== commit?.offset || saved.metadata !== commit.metadata
      );
    });
    for (const [index, { reader }] of stale) {
      reader.discard();
      this.#tasks.delete(index);
    }
    await this.#runner.state.dropTasks(stale.map(([index]) => index));

    const added = indexes.filter((index) => !this.#tasks.has(index));
    const fresh = added.filter((index) => !checkpointOf(commits[index]));
    // Nothing sends to a task before its first commit, so whatever its partition holds is left from a state now gone.
    const ranges =
      fresh.length > 0 ? await session.home.offsetRanges(fresh.map((index) => this.#shuffleOf(index))) : [];
    for (const { partition, end } of ranges) this.#add(partition, end, end);
    await this.#restore(
      added.flatMap((index) => (fresh.includes(index) ? [] : [[index, commits[index] as Committed] as const])),
    );
  }

  async wanted(): Promise<Position[]> {
    return [...this.#tasks].map(([index, { offset }]) => ({ ...this.#shuffleOf(index), offset }));
  }

  accept(blocks: readonly RecordBlock[]): (transaction: Transaction) => Promise<void> {
    for (const { partition, next, stableEnd } of blocks) {
      Object.assign(this.#tasks.get(partition) ?? {}, { offset: next, lag: Math.max(0, stableEnd - next) });
    }
    return async (transaction) => {
      await this.#absorb(
        blocks.map((block) => [block, block.offsets.length]),
        'replayCost',
      );
      await this.#runner.closeWindows(transaction);
      transaction.announce(
        this.stage,
        this.stage.tasks,
        [...this.#tasks.values()].map(({ task }) => this.#runner.markOf(task)),
      );
    };
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    for (const [index, logged] of this.#tasks) {
      const { watermark, activity } = this.#runner.markOf(logged.task);
      const progress = `${watermark} ${activity}`;
      const { offset, saved } = logged;
      if (index !== also && saved?.offset === offset && saved.progress === progress) continue;

      const worthwhile = logged.replayCost > Math.max(leastWorthReplacing, 2 * logged.snapshotCost);
      if (worthwhile && logged.reader.isBetweenFiles) await this.#takeSnapshot(logged, transaction);
      const { snapshot, replayFrom } = logged;
      transaction.checkpoint(
        { ...this.#shuffleOf(index), offset },
        { activity, watermark, snapshot, replayFrom },
        (metadata) => {
          logged.saved = { offset, metadata, progress };
        },
      );
    }
  }

  async close(): Promise<void> {
    for (const { reader } of this.#tasks.values()) reader.discard();
    await this.#runner.state.close();
  }

  #shuffleOf(partition: number): TopicPartition {
    return { topic: this.#session.layout.topicOf(this.stage), partition };
  }

  #stateOf(partition: number): TopicPartition {
    return { topic: this.#session.layout.stateTopicOf(this.stage), partition };
  }

  #add(index: number, offset: number, replayFrom: number, emitted?: number): LoggedTask {
    const reader = new RecordReader(this.#session.context.database.scratch);
    const logged = {
      task: this.#runner.state.addTask(index, emitted),
      reader,
      offset,
      replayFrom,
      snapshotCost: 0,
      replayCost: 0,
    };
    this.#tasks.set(index, logged);
    return logged;
  }

  /** Takes the first so many records of each block. */
  async #absorb(
    blocks: readonly (readonly [RecordBlock, number])[],
    cost: 'snapshotCost' | 'replayCost',
  ): Promise<void> {
    const files: { input: number; path: string }[] = [];
    try {
      for (const [block, count] of blocks) {
        const logged = this.#tasks.get(block.partition);
        for (let index = 0; logged && index < count; index++) {
          const record = lineAt(block.values, index);
          logged[cost] += record.length + recordCost;
          const received = logged.reader.read(record);
          if (received && 'path' in received) files.push(received);
          else for (const announcement of received?.announcements ?? []) logged.task.senders.observe(announcement);
        }
      }
      for (const [input, stored] of this.stage.inputs.entries()) {
        const paths = files.filter((file) => file.input === input).map(({ path }) => path);
        if (paths.length > 0) await this.#runner.state.absorb(input, readFiles(stored, paths));
      }
    } finally {
      for (const { path } of files) rmSync(path, { force: true });
    }
  }

  async #restore(commits: readonly (readonly [number, Committed])[]): Promise<void> {
    const added = commits.map(([index, commit]) => {
      const logged = this.#add(index, commit.offset, commit.replayFrom ?? commit.offset, commit.watermark);
      return Object.assign(logged, { snapshot: commit.snapshot, commit });
    });
    const snapshots = added.flatMap(({ task, snapshot }) =>
      snapshot
        ? [
            {
              ...this.#stateOf(task.index),
              offset: snapshot.offset,
              records: snapshot.records,
              end: Number.POSITIVE_INFINITY,
            },
          ]
        : [],
    );
    await this.#replay(snapshots, 'snapshotCost');
    const logs = added.map(({ task, replayFrom, offset }) => ({
      ...this.#shuffleOf(task.index),
      offset: replayFrom,
      records: Number.POSITIVE_INFINITY,
      end: offset,
    }));
    await this.#replay(logs, 'replayCost');
    for (const logged of added) {
      const { offset, metadata, watermark, activity } = logged.commit;
      logged.saved = { offset, metadata, progress: `${watermark} ${activity}` };
    }
  }

  /** Reads each partition for so many records, or up to an offset. */
  async #replay(
    ranges: (TopicPartition & { offset: number; records: number; end: number })[],
    cost: 'snapshotCost' | 'replayCost',
  ): Promise<void> {
    const unfinished = () => ranges.filter(({ offset, records, end }) => records > 0 && offset < end);
    for (let open = unfinished(); open.length > 0; open = unfinished()) {
      this.#session.signal.throwIfAborted();
      const positions = open.map(({ topic, partition, offset }) => ({ topic, partition, offset }));
      const blocks = await this.cluster.fetch(positions, restoreFetch).catch((error) => {
        throw error instanceof JobError && error.reason === 'OffsetOutOfRange'
          ? stateLost(this.#session, error.message)
          : error;
      });
      const taken = blocks.flatMap((block) => {
        const range = open.find(({ partition }) => partition === block.partition);
        if (!range) return [];
        const count = Math.min(range.records, block.offsets.filter((offset) => offset < range.end).length);
        Object.assign(range, { offset: block.next, records: range.records - count });
        return [[block, count] as const];
      });
      await this.#absorb(taken, cost);
      await this.#runner.state.compactIfGrown();
    }
  }

  async #takeSnapshot(logged: LoggedTask, transaction: Transaction): Promise<void> {
    const { task } = logged;
    const { context, home } = this.#session;
    const place = this.#stateOf(task.index);
    const snapshot = {
      offset: await transaction.sendNow(place, announcementRecord(task.senders.announcements())),
      records: 1,
    };
    let cost = 0;
    for (const [input, stored] of this.stage.inputs.entries()) {
      for await (const { path } of writeByTask(context.database, stored, this.#runner.state.liveRows(input, [task]))) {
        for (const record of fileRecords(path, input)) {
          await transaction.send(place, record);
          snapshot.records++;
          cost += record.length + recordCost;
        }
      }
    }
    Object.assign(logged, { snapshot, snapshotCost: cost, replayFrom: logged.offset, replayCost: 0 });
    const replaced = [
      { ...place, offset: snapshot.offset },
      { ...this.#shuffleOf(task.index), offset: logged.offset },
    ];
    transaction.afterCommit(() => {
      // The next snapshot deletes whatever this call leaves.
      home.deleteRecordsBefore(replaced).catch((error) => {
        if (error instanceof JobError && error.permanent)
          context.options.reporter.warn(`old state cannot be deleted: ${error.message}`);
      });
    });
  }
}

export function stateLost({ layout }: Pick<Session, 'layout'>, detail: string): JobError {
  const message = `part of the state of job ${layout.job.id} is gone: ${detail} Something else has changed its internal topics or its group. Give the job a new id to start again.`;
  return new JobError('StateLost', message, { permanent: true });
}
