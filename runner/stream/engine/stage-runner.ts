import type { Database } from '../../duck/database.ts';
import { isQueryFault, stepFailure } from '../../duck/faults.ts';
import { Caller } from '../../functions/caller.ts';
import type { Entries } from '../../functions/store/entries.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import { Emitter } from './emitter.ts';
import { FlowRunner } from './flow.ts';
import { KeyedCall } from './keyed-call.ts';
import { floorTime, type Mark } from './marks.ts';
import type { FillTable, Outbox } from './outbox.ts';
import { PaneWindows } from './pane-windows.ts';
import { Sessions } from './sessions.ts';
import { Spread } from './spread.ts';
import type { StageLogic, StageParts } from './stage-logic.ts';
import { StageState, type StageTask } from './stage-state.ts';

/** One worker's tasks of a stage after a shuffle. They store rows, and emit as their senders' watermarks allow. */
export class StageRunner {
  readonly stage: ShuffleStage;
  readonly #state: StageState;
  readonly #emitter: Emitter;
  readonly #logic: StageLogic;

  private constructor({ stage, state, emitter }: StageParts, logic: StageLogic) {
    this.stage = stage;
    this.#state = state;
    this.#emitter = emitter;
    this.#logic = logic;
  }

  static async create(database: Database, stage: ShuffleStage): Promise<StageRunner> {
    const emitter = new Emitter(database, stage, await FlowRunner.create(database, stage.flow));
    const parts = { database, stage, emitter, state: await StageState.create(database, stage) };
    if (stage.call)
      return new StageRunner(parts, new KeyedCall(parts, stage.call, await Caller.create(database, stage.call)));
    if (stage.passes) return new StageRunner(parts, new Spread(parts, stage.passes));
    return new StageRunner(parts, stage.role === 'session' ? new Sessions(parts) : new PaneWindows(parts));
  }

  get tasks(): StageTask[] {
    return [...this.#state.tasks.values()];
  }

  /** Whether `emit` has rows to emit. */
  get hasDue(): boolean {
    return this.tasks.some((task) => this.isDue(task));
  }

  addTask(index: number, emitted?: number): StageTask {
    return this.#state.addTask(index, emitted);
  }

  async dropTasks(indexes: readonly number[]): Promise<void> {
    for (const index of indexes) this.#state.tasks.delete(index);
    this.#logic.release?.(indexes);
    if (indexes.length > 0) await this.compact('now');
  }

  /** The rows have the routing columns, then the input's. */
  async absorb(input: number, rows: string | FillTable): Promise<void> {
    await this.#named(async () => this.#logic.note(input, await this.#state.add(input, rows)));
  }

  markOf(task: StageTask): Mark {
    const ended = task.due === Number.POSITIVE_INFINITY && task.senders.progress().ended;
    return { task: task.index, watermark: task.emitted, activity: ended ? 'ended' : 'active' };
  }

  /** Emits the next part of what is due. Tasks whose senders have come equally far do so in one statement. */
  async emit(outbox: Outbox): Promise<void> {
    const groups = new Map<number, StageTask[]>();
    for (const task of this.tasks) {
      const target = this.#target(task);
      if (target > task.emitted || this.isDue(task)) groups.set(target, [...(groups.get(target) ?? []), task]);
    }
    for (const [target, tasks] of [...groups].sort(([a], [b]) => a - b))
      await this.#named(() => this.#logic.emit(tasks, target, outbox));
    await this.compact('grown');
    this.#emitter.checkFailures(false);
  }

  /** For the end of a bounded input, where even a few rows are all that there is to judge by. */
  checkFailures(): void {
    this.#emitter.checkFailures(true);
  }

  liveRows(input: number, task: StageTask): string {
    return this.#logic.liveRows(input, [task]);
  }

  keyStates(task: StageTask): Iterable<Entries> {
    return this.#logic.keyStates?.(task) ?? [];
  }

  compact(when: 'grown' | 'now'): Promise<void> {
    return this.#named(() => this.#state.compact(this.#logic.liveRows, when));
  }

  /** For a stage that holds nothing, after a restore: it had passed on every row that it has just read again. */
  async forgetRows(): Promise<void> {
    await this.compact('now');
    for (const task of this.tasks) Object.assign(task, { due: Number.POSITIVE_INFINITY, received: 0 });
  }

  close(): Promise<void> {
    this.#logic.release?.([...this.#state.tasks.keys()]);
    return this.#state.close();
  }

  isDue(task: StageTask): boolean {
    return task.due < Number.POSITIVE_INFINITY && task.due <= this.#target(task);
  }

  #target(task: StageTask): number {
    const { watermark, ended } = task.senders.progress();
    return ended ? Number.POSITIVE_INFINITY : floorTime(watermark, this.stage.pane);
  }

  /** DuckDB's own failures, such as running out of memory, are told as the step's. */
  async #named(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      throw isQueryFault(error) ? stepFailure(this.stage.step, error) : error;
    }
  }
}
