import { rmSync } from 'node:fs';
import type { KafkaClient, Position, RecordBlock, TopicPartition } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import { lineAt } from '../../formats/shape.ts';
import { Pace } from '../../pace.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import type { StageRunner } from '../engine/stage-runner.ts';
import type { StageTask } from '../engine/stage-state.ts';
import type { Checkpoint, Committed } from './checkpoint.ts';
import { stateLost } from './compatibility.ts';
import { readFiles, writeByTask } from './parquet.ts';
import { checkpointOf, readCommits, type StageCommits } from './peers.ts';
import { announcementRecord, fileRecords, RecordReader } from './records.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';
import type { StateRecord, Transaction } from './transaction.ts';

interface LoggedTask {
  readonly task: StageTask;
  readonly reader: RecordReader;
  offset: number;
  replayFrom: number;
  snapshot?: Checkpoint['snapshot'];
  /** What a new owner would pay to read the snapshot alone, and to read it with all that has come since. */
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
 * The tasks after a shuffle, made durable. The shuffle topic is their write-ahead log: a task's state is its last snapshot and the
 * shuffle records since. A new snapshot replaces both once replaying would cost twice as much as reading it.
 */
export class ShuffleTasks implements StageTasks {
  readonly stage: ShuffleStage;
  readonly cluster: KafkaClient;
  readonly #runner: StageRunner;
  readonly #tasks = new Map<number, LoggedTask>();
  /** In records. Only a spread stage works on each as it comes. */
  readonly #pace = new Pace(1, Number.POSITIVE_INFINITY);
  #session: Session;
  #isBehind = false;

  constructor(session: Session, runner: StageRunner) {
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

  get isBehind(): boolean {
    return this.#isBehind;
  }

  get tasks(): StageTask[] {
    return this.#runner.tasks;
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
    await this.#runner.dropTasks(stale.map(([index]) => index));

    const added = indexes.filter((index) => !this.#tasks.has(index));
    const fresh = added.filter((index) => !checkpointOf(commits[index]));
    // Nothing sends to a task before its first commit, so whatever its partition holds is left from a state now gone.
    const ranges =
      fresh.length > 0 ? await session.home.offsetRanges(fresh.map((index) => this.#shuffleOf(index))) : [];
    for (const { partition, end } of ranges) this.#add(partition, end, end);
    await this.#restore(
      added.flatMap((index) => (fresh.includes(index) ? [] : [[index, commits[index] as Committed] as const])),
    ).catch(async (error) => {
      const isGone = error instanceof JobError && error.reason === 'OffsetOutOfRange';
      throw isGone ? await this.#explainGap(error, added, commits) : error;
    });
  }

  async wanted(): Promise<Position[]> {
    return [...this.#tasks].map(([index, { offset }]) => ({ ...this.#shuffleOf(index), offset }));
  }

  accept(blocks: readonly RecordBlock[]): (transaction: Transaction) => Promise<void> {
    const busy = blocks.filter(({ offsets }) => offsets.length > 0).length;
    const share = this.stage.passes ? Math.ceil(this.#pace.limit / busy) : Number.POSITIVE_INFINITY;
    const taken = blocks.map((block) => {
      const count = Math.min(share, block.offsets.length);
      const offset = block.offsets[count] ?? block.next;
      Object.assign(this.#tasks.get(block.partition) ?? {}, { offset, lag: Math.max(0, block.stableEnd - offset) });
      return [block, count] as const;
    });
    this.#isBehind = taken.some(([block, count]) => count < block.offsets.length);
    return async (transaction) => {
      const began = performance.now();
      const files = await this.#absorb(taken);
      await this.#runner.emit(transaction);
      if (files > 0) this.#pace.record(files, performance.now() - began);
      transaction.announce(
        this.stage,
        this.stage.tasks,
        this.tasks.map((task) => this.#runner.markOf(task)),
      );
    };
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    for (const [index, logged] of this.#tasks) {
      const { watermark, activity } = this.#runner.markOf(logged.task);
      const progress = `${watermark} ${activity}`;
      const { offset, saved } = logged;
      const changes = await transaction.takeStateRecords(this.stage, index);
      if (index !== also && saved?.offset === offset && saved.progress === progress && changes.length === 0) continue;
      this.#extendSnapshot(logged, changes);

      const worthwhile =
        logged.replayCost - logged.snapshotCost > Math.max(leastWorthReplacing, 2 * logged.snapshotCost);
      if (worthwhile && logged.reader.isBetweenFiles) await this.#takeSnapshot(logged, transaction);
      const { snapshot, snapshotCost, replayFrom } = logged;
      transaction.checkpoint(
        { ...this.#shuffleOf(index), offset },
        { activity, watermark, snapshot, snapshotCost, replayFrom },
        (metadata) => {
          logged.saved = { offset, metadata, progress };
        },
      );
    }
  }

  async close(): Promise<void> {
    for (const { reader } of this.#tasks.values()) reader.discard();
    await this.#runner.close();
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
      task: this.#runner.addTask(index, emitted),
      reader,
      offset,
      replayFrom,
      snapshotCost: 0,
      replayCost: 0,
    };
    this.#tasks.set(index, logged);
    return logged;
  }

  /** Takes the first so many records of each block, and returns the number of files that they held. */
  async #absorb(blocks: readonly (readonly [RecordBlock, number])[]): Promise<number> {
    const files: { input: number; path: string }[] = [];
    try {
      for (const [block, count] of blocks) {
        const logged = this.#tasks.get(block.partition);
        for (let index = 0; logged && index < count; index++) {
          const record = lineAt(block.values, index);
          logged.replayCost += record.length + recordCost;
          const received = logged.reader.read(record);
          if (received && 'path' in received) files.push(received);
          else for (const announcement of received?.announcements ?? []) logged.task.senders.observe(announcement);
        }
      }
      for (const [input, stored] of this.stage.inputs.entries()) {
        const paths = files.filter((file) => file.input === input).map(({ path }) => path);
        if (paths.length > 0) await this.#runner.absorb(input, readFiles(stored, paths));
      }
      return files.length;
    } finally {
      for (const { path } of files) rmSync(path, { force: true });
    }
  }

  async #restore(commits: readonly (readonly [number, Committed])[]): Promise<void> {
    const added = commits.map(([index, commit]) => {
      const logged = this.#add(index, commit.offset, commit.replayFrom ?? commit.offset, commit.watermark);
      return Object.assign(logged, { snapshot: commit.snapshot, snapshotCost: commit.snapshotCost ?? 0, commit });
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
    await this.#replay(snapshots);
    const logs = added.map(({ task, replayFrom, offset }) => ({
      ...this.#shuffleOf(task.index),
      offset: replayFrom,
      records: Number.POSITIVE_INFINITY,
      end: offset,
    }));
    await this.#replay(logs);
    if (this.stage.passes) await this.#runner.forgetRows();
    for (const logged of added) {
      const { offset, metadata, watermark, activity } = logged.commit;
      logged.saved = { offset, metadata, progress: `${watermark} ${activity}` };
    }
  }

  /** While this worker was frozen or cut off, its successor may have replaced the snapshot that it was reading. */
  async #explainGap(gap: JobError, indexes: readonly number[], commits: StageCommits): Promise<JobError> {
    const { home, layout } = this.#session;
    const latest = await readCommits(home, layout, this.stage, indexes);
    return indexes.every((index) => checkpointOf(latest[index])?.metadata === checkpointOf(commits[index])?.metadata)
      ? stateLost(layout.job.id, gap.message)
      : new JobError('Fenced', 'Another worker has taken over the tasks being restored.', { permanent: false });
  }

  /** Reads each partition for so many records, or up to an offset. */
  async #replay(ranges: (TopicPartition & { offset: number; records: number; end: number })[]): Promise<void> {
    const unfinished = () => ranges.filter(({ offset, records, end }) => records > 0 && offset < end);
    for (let open = unfinished(); open.length > 0; open = unfinished()) {
      this.#session.signal.throwIfAborted();
      const positions = open.map(({ topic, partition, offset }) => ({ topic, partition, offset }));
      const blocks = await this.cluster.fetch(positions, restoreFetch);
      const taken = blocks.flatMap((block) => {
        const range = open.find(({ partition }) => partition === block.partition);
        if (!range) return [];
        const count = Math.min(range.records, block.offsets.filter((offset) => offset < range.end).length);
        Object.assign(range, { offset: block.next, records: range.records - count });
        return [[block, count] as const];
      });
      await this.#absorb(taken);
      await this.#runner.compact('grown');
    }
  }

  #extendSnapshot(logged: LoggedTask, written: readonly StateRecord[]): void {
    for (const { offset, bytes } of written) {
      logged.snapshot = { offset: logged.snapshot?.offset ?? offset, records: (logged.snapshot?.records ?? 0) + 1 };
      logged.replayCost += bytes + recordCost;
    }
  }

  async #takeSnapshot(logged: LoggedTask, transaction: Transaction): Promise<void> {
    const { task } = logged;
    const { context, home } = this.#session;
    await transaction.writeState(this.stage, task.index, [announcementRecord(task.senders.announcements())]);
    for (const [input, stored] of this.stage.inputs.entries()) {
      for await (const { path } of writeByTask(context.database, stored, this.#runner.liveRows(input, task))) {
        await transaction.writeState(this.stage, task.index, fileRecords(path, input));
      }
    }
    Object.assign(logged, { snapshot: undefined, replayFrom: logged.offset, replayCost: 0 });
    this.#extendSnapshot(logged, await transaction.takeStateRecords(this.stage, task.index));
    logged.snapshotCost = logged.replayCost;
    const replaced = [
      { ...this.#stateOf(task.index), offset: logged.snapshot?.offset ?? 0 },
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
