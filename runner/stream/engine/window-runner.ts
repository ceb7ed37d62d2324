import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { stepFailure } from '../../duck/faults.ts';
import { windowsRelation } from '../../plan/hidden-columns.ts';
import type { WindowStage } from '../../plan/plan.ts';
import { runFlow } from './flow.ts';
import { type RowFailure, rowsAsJson, tooManyFailures } from './isolate.ts';
import { floorTime, type Mark } from './marks.ts';
import type { Outbox } from './outbox.ts';
import { type ClosingWindow, nextToClose } from './pending-windows.ts';
import { WindowResults } from './window-results.ts';
import { WindowRows } from './window-rows.ts';
import { WindowState, type WindowTask } from './window-state.ts';

/** About how many rows the windows closed in one go may hold, which bounds memory and the size of a transaction. */
const closingBudget = 500_000;

/** Closes the windows of one worker's tasks of a stage, as their senders' watermarks allow. */
export class WindowRunner {
  readonly stage: WindowStage;
  readonly state: WindowState;
  readonly #database: Database;
  readonly #results?: WindowResults;
  readonly #tally: { rows: number; failed: number; last?: RowFailure } = { rows: 0, failed: 0 };

  private constructor(database: Database, stage: WindowStage, state: WindowState) {
    this.#database = database;
    this.stage = stage;
    this.state = state;
    this.#results = stage.query && new WindowResults(database, stage.query);
  }

  static async create(database: Database, stage: WindowStage): Promise<WindowRunner> {
    return new WindowRunner(database, stage, await WindowState.create(database, stage));
  }

  /** Whether `closeWindows` has windows to emit. */
  get hasDue(): boolean {
    return [...this.state.tasks.values()].some(
      (task) => !task.pending.isEmpty && task.pending.earliestEnd <= this.#target(task),
    );
  }

  markOf(task: WindowTask): Mark {
    const ended = task.pending.isEmpty && task.senders.progress().ended;
    return { task: task.index, watermark: task.emitted, activity: ended ? 'ended' : 'active' };
  }

  /** Emits the next windows that are due. Tasks that may close the same ones do so in one statement. */
  async closeWindows(outbox: Outbox): Promise<void> {
    const groups = new Map<number, WindowTask[]>();
    for (const task of this.state.tasks.values()) {
      const target = this.#target(task);
      if (target > task.emitted) groups.set(target, [...(groups.get(target) ?? []), task]);
    }
    for (const [target, all] of [...groups].sort(([a], [b]) => a - b)) {
      const { windows, complete } = nextToClose(
        all.map((task) => task.pending),
        target,
        this.stage.pane,
        closingBudget,
      );
      const through = complete && Number.isFinite(target) ? target : (windows.at(-1)?.end ?? Number.NEGATIVE_INFINITY);
      // A task that has already emitted a window may still hold rows of it, for the later windows that overlap it.
      const positions = [...new Set(all.map((task) => task.emitted))].sort((a, b) => a - b);
      for (const [index, emitted] of positions.entries()) {
        const part = windows.filter(({ end }) => end > emitted && end <= (positions[index + 1] ?? through));
        const tasks = all.filter((task) => task.emitted <= emitted).map((task) => task.index);
        if (part.length > 0) await this.#emit(tasks, part, outbox);
      }
      for (const task of all) {
        task.emitted = Math.max(task.emitted, through);
        task.pending.removeThrough(through);
      }
    }
    await this.state.compactIfGrown();
    if (this.#tally.rows >= 1000) this.checkFailures();
  }

  /** Stops the job if its SQL has failed on most rows since the last check. */
  checkFailures(): void {
    const { rows, failed, last } = this.#tally;
    if (last && failed > rows / 2) throw tooManyFailures(last.step, last.cause);
    Object.assign(this.#tally, { rows: 0, failed: 0 });
  }

  #target(task: WindowTask): number {
    const { watermark, ended } = task.senders.progress();
    return ended ? Number.POSITIVE_INFINITY : floorTime(watermark, this.stage.pane);
  }

  async #emit(tasks: readonly number[], windows: readonly ClosingWindow[], outbox: Outbox): Promise<void> {
    const rows = await WindowRows.select(this.#database, this.stage, this.state, tasks, windows).catch((error) => {
      throw stepFailure(this.stage.step, error);
    });
    const inputs = rows.inputs.map(
      ({ relation }, input) => [relation.name, rows.withCarried(input, relation.columns)] as const,
    );
    const flow = async (
      name: string,
      relation: string,
      count: number,
      extra: [string, string][] = [],
    ): Promise<void> => {
      const batch = {
        relations: new Map([[name, relation], ...extra]),
        rows: { from: 0, to: count },
        lanes: [{ task: Math.min(...tasks), end: count }],
        tolerance: 0.5,
      };
      await this.#setAside(name, relation, await runFlow(this.#database, this.stage.flow, batch, outbox), outbox);
    };

    try {
      if (!this.#results) {
        const markers = `select -1::bigint as __weir_row, __weir_time, __weir_start, __weir_span from ${rows.windowsTable}`;
        for (const [name, relation] of inputs) await flow(name, relation, rows.rows, [[windowsRelation, markers]]);
        return;
      }
      let results = 0;
      let failed = 0;
      for await (const { table, rows: count, failures } of this.#results.over(rows)) {
        for (const [name, relation] of inputs) await this.#setAside(name, relation, failures, outbox);
        const numbered = `select * exclude (__weir_time, __weir_start, __weir_span), rowid as __weir_row,
          __weir_time, __weir_start, __weir_span from ${table}`;
        if (count > 0) await flow(this.stage.step, numbered, count);
        results += count;
        failed += failures.length;
      }
      this.#tally.rows += failed > 0 ? rows.rows : results;
    } finally {
      await rows.drop();
    }
  }

  async #setAside(name: string, relation: string, failures: readonly RowFailure[], outbox: Outbox): Promise<void> {
    if (failures.length === 0) return;
    const found = await rowsAsJson(
      this.#database,
      relation,
      failures.map(({ row }) => row),
    );
    const input = name.startsWith('__weir') ? this.stage.step : name;
    const letters = failures.flatMap(({ row, step, cause }): DeadLetter[] => {
      const { time = 0, start = 0, raw } = found.get(row) ?? {};
      const origin = {
        kind: 'window',
        start: new Date(start).toISOString(),
        end: new Date(time + 1).toISOString(),
      } as const;
      return raw ? [{ kind: 'rejected', input, step, origin, cause, raw }] : [];
    });
    if (this.#results)
      Object.assign(this.#tally, { failed: this.#tally.failed + letters.length, last: failures.at(-1) });
    await outbox.setAside(letters);
  }
}
