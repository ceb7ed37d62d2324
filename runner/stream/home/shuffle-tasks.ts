import { rmSync } from 'node:fs';
import type { TaskWake } from '../../../crds/wake.ts';
import type { KafkaClient, Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import { lineAt } from '../../formats/shape.ts';
import { Pace } from '../../pace.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import type { StageRunner } from '../engine/stage-runner.ts';
import type { StageTask } from '../engine/stage-state.ts';
import type { Checkpoint } from './checkpoint.ts';
import { stateLost } from './compatibility.ts';
import { discardOutgoing } from './outgoing-shuffle.ts';
import { readFiles } from './parquet.ts';
import { checkpointOf, readCommits, type StageCommits } from './peers.ts';
import { replay, type Taken } from './replay.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';
import { TaskLog } from './task-log.ts';
import type { Transaction } from './transaction.ts';

/** One worker's tasks of a stage after a shuffle, made durable. */
export class ShuffleTasks implements StageTasks {
  readonly stage: ShuffleStage;
  readonly cluster: KafkaClient;
  /** How long its last turn took, if it is a spread stage and had rows. */
  spreadMs = 0;
  readonly #runner: StageRunner;
  readonly #tasks = new Map<number, TaskLog>();
  /** In records. Only a spread stage works on each as it comes. */
  readonly #pace = new Pace(1, Number.POSITIVE_INFINITY);
  #session: Session;
  #isBehind = false;
  /** When the results were set off that the last turn did not get to. */
  #owedSince?: number;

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

  get figures(): StageTasks['figures'] {
    return [...this.#tasks].map(([index, { task, receivedBefore, lag, bytes }]) => ({
      stage: this.stage.id,
      task: index,
      rows: task.received - receivedBefore,
      lag,
      stateBytes: bytes,
    }));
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
    for (const [index, log] of stale) {
      log.close();
      this.#tasks.delete(index);
    }
    await this.#runner.dropTasks(stale.map(([index]) => index));

    const added = indexes.filter((index) => !this.#tasks.has(index));
    const places = session.layout.partitionsOf(this.stage).filter(({ partition }) => added.includes(partition));
    const logs = (await session.home.offsetRanges(places)).map(({ partition, end }) => {
      const commit = checkpointOf(commits[partition]);
      // Nothing sends to a task before its first commit, so whatever its partition holds is left from a state now gone.
      const log = new TaskLog(
        session,
        this.stage,
        this.#runner.addTask(partition, commit?.watermark),
        commit ?? { offset: end },
      );
      log.saved = commit && { ...commit, progress: progressOf(commit) };
      this.#tasks.set(partition, log);
      return log;
    });
    await this.#restore(logs).catch(async (error) => {
      const isGone = error instanceof JobError && error.reason === 'OffsetOutOfRange';
      throw isGone ? await this.#explainGap(error, added, commits) : error;
    });
    for (const log of this.#tasks.values()) log.receivedBefore = log.task.received;
  }

  async wanted(): Promise<Position[]> {
    return [...this.#tasks.values()].map(({ shuffle, offset }) => ({ ...shuffle, offset }));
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
    // A full fetch mostly ends inside a file, where no snapshot can be taken, so sources wait until the log is read.
    this.#isBehind = taken.some(([block, count]) => count < block.offsets.length || block.next < block.stableEnd);
    return async (transaction) => {
      const began = performance.now();
      const files = await this.#absorb(taken);
      transaction.cause.setByShuffled(blocks, this.#owedSince);
      await this.#runner.emit(transaction);
      this.#owedSince = this.#runner.hasDue ? transaction.cause.time : undefined;
      if (files > 0) this.#pace.record(files, performance.now() - began);
      this.spreadMs = this.stage.passes && files > 0 ? performance.now() - began : 0;
      transaction.announce(
        this.stage,
        this.stage.tasks,
        this.tasks.map((task) => this.#runner.markOf(task)),
      );
    };
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    // One snapshot a turn keeps a large state from holding up results, or outlasting its transaction.
    const snapshotting = [...this.#tasks.values()].find((log) => log.wantsSnapshot);
    for (const [index, log] of this.#tasks) {
      const { watermark, activity } = this.#runner.markOf(log.task);
      const wake = this.#wakeOf(log.task);
      const progress = progressOf({ watermark, activity, wake });
      const { offset, saved } = log;
      const changed = (await log.noteWritten(transaction)) || saved?.offset !== offset || saved.progress !== progress;
      if (log === snapshotting) await log.takeSnapshot(this.#session, this.#runner, transaction);
      else if (!changed && index !== also) continue;
      transaction.checkpoint({ ...log.shuffle, offset }, { activity, watermark, ...log.place, wake }, (metadata) => {
        log.saved = { offset, metadata, progress };
      });
    }
  }

  async close(): Promise<void> {
    for (const log of this.#tasks.values()) log.close();
    await this.#runner.close();
    await discardOutgoing(this.#session.context.database);
  }

  #wakeOf(task: StageTask): TaskWake {
    if (this.#runner.isDue(task)) return { owes: true };
    return Number.isFinite(task.due) ? { awaits: this.#session.layout.watermarksFor(this.stage, task.due) } : {};
  }

  /** Returns the number of files that the records held. */
  async #absorb(blocks: readonly Taken[]): Promise<number> {
    const files: { input: number; path: string }[] = [];
    try {
      for (const [block, count] of blocks) {
        const log = this.#tasks.get(block.partition);
        for (let index = 0; log && index < count; index++) {
          const received = log.read(lineAt(block.values, index));
          if (received && 'path' in received) files.push(received);
          else for (const announcement of received?.announcements ?? []) log.task.senders.observe(announcement);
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

  async #restore(logs: readonly TaskLog[]): Promise<void> {
    for (const ranges of [logs.map((log) => log.snapshotRange), logs.map((log) => log.sinceSnapshot)]) {
      for await (const taken of replay(this.#session, ranges)) {
        await this.#absorb(taken);
        await this.#runner.compact('grown');
        this.#session.context.database.garbage.collectIfGrown();
      }
    }
    if (this.stage.passes) await this.#runner.forgetRows();
  }

  /** While this worker was frozen or cut off, its successor may have replaced the snapshot that it was reading. */
  async #explainGap(gap: JobError, indexes: readonly number[], commits: StageCommits): Promise<JobError> {
    const { home, layout } = this.#session;
    const latest = await readCommits(home, layout, this.stage, indexes);
    return indexes.every((index) => checkpointOf(latest[index])?.metadata === checkpointOf(commits[index])?.metadata)
      ? stateLost(layout.job.id, gap.message)
      : new JobError('Fenced', 'Another worker has taken over the tasks being restored.', { permanent: false });
  }
}

function progressOf({ watermark, activity, wake }: Pick<Checkpoint, 'watermark' | 'activity' | 'wake'>): string {
  return `${watermark} ${activity} ${JSON.stringify(wake)}`;
}
