import type { Database } from '../../duck/database.ts';
import type { Entries } from '../../functions/store/entries.ts';
import { Pace } from '../../pace.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import type { Emitter } from './emitter.ts';
import type { Outbox } from './outbox.ts';
import type { LiveRows, StageState, StageTask } from './stage-state.ts';

export interface StageParts {
  readonly database: Database;
  readonly stage: ShuffleStage;
  readonly state: StageState;
  readonly emitter: Emitter;
}

/** What one kind of stage does with the rows that it is sent. */
export interface StageLogic {
  /** Brings each task's `due` and `received` up to date with the rows of a query, which have just been stored. */
  note(input: number, added: string): Promise<void>;
  /**
   * Emits a bounded part of what is due by `target`, earliest first, and moves the tasks' `emitted` and `due` on.
   * A target of Infinity means that no more rows will come.
   */
  emit(tasks: readonly StageTask[], target: number, outbox: Outbox): Promise<void>;
  readonly liveRows: LiveRows;
  /** The states of a task's keys, which are in no table. */
  keyStates?(task: StageTask): Iterable<Entries>;
  /** Frees what it holds for these tasks outside the tables. */
  release?(indexes: readonly number[]): void;
}

/** `last` is the time of the last thing emitted, and `complete` whether that was all that was due. */
export function advance(tasks: readonly StageTask[], target: number, last: number, complete: boolean): void {
  const through = complete && Number.isFinite(target) ? target : last;
  for (const task of tasks) task.emitted = Math.max(task.emitted, through);
}

/** How many rows' worth of windows to close in one go. That bounds memory, and the length of a transaction. */
export function closingPace({ query }: ShuffleStage): Pace {
  const most = 500_000;
  return new Pace(!query || query.rowWise || query.lateral ? most : 1024, most);
}
