import type { Database } from '../../duck/database.ts';
import { floorTo, namesOf, noRows, routingColumns } from '../../plan/hidden-columns.ts';
import type { WindowStage } from '../../plan/plan.ts';
import { beginning, Senders } from './marks.ts';
import { PendingWindows } from './pending-windows.ts';

export interface WindowTask {
  readonly index: number;
  readonly senders: Senders;
  readonly pending: PendingWindows;
  /** Every window that ends by this time has been emitted. */
  emitted: number;
}

interface StateTable {
  readonly name: string;
  rows: number;
  rowsWhenCompacted: number;
}

const rowsWorthCompacting = 20_000;

/** Whether a stage's rows come already assigned to a window, and not to a pane. */
export function holdsClosedWindows(stage: WindowStage): boolean {
  return stage.role === 'gather' || stage.role === 'collect';
}

/** The rows that one worker's tasks of a stage hold for their open windows: one table for each input. */
export class WindowState {
  readonly tasks = new Map<number, WindowTask>();
  readonly #database: Database;
  readonly #stage: WindowStage;
  readonly #tables: readonly StateTable[];

  private constructor(database: Database, stage: WindowStage) {
    this.#database = database;
    this.#stage = stage;
    this.#tables = stage.inputs.map(() => ({ name: database.uniqueName('state'), rows: 0, rowsWhenCompacted: 0 }));
  }

  static async create(database: Database, stage: WindowStage): Promise<WindowState> {
    const state = new WindowState(database, stage);
    for (const [input, { columns }] of stage.inputs.entries()) {
      await database.run(`create table ${state.table(input)} as ${noRows([...routingColumns, ...columns])}`);
    }
    return state;
  }

  table(input: number): string {
    return this.#tables[input]?.name ?? '';
  }

  addTask(index: number, emitted = beginning): WindowTask {
    const task = { index, emitted, senders: new Senders(this.#stage.senders), pending: new PendingWindows() };
    this.tasks.set(index, task);
    return task;
  }

  async dropTasks(indexes: readonly number[]): Promise<void> {
    for (const index of indexes) this.tasks.delete(index);
    if (indexes.length > 0) await this.#compact(() => true);
  }

  /** `rows` gives the routing columns, then the input's. */
  async absorb(input: number, rows: string): Promise<void> {
    const table = this.#tables[input];
    if (!table) return;
    const { windows, pane } = this.#stage;
    const before = table.rows;
    table.rows += await this.#database.run(`insert into ${table.name} ${rows}`);

    const closed = holdsClosedWindows(this.#stage);
    const time = closed ? '__weir_time + 1' : floorTo('__weir_time', pane);
    // Rows are never deleted, only left out of a new table, so the row ids count them.
    const counts = await this.#database.read(
      `select __weir_task, (${time})::double, __weir_span, count(*)::double from ${table.name} where rowid >= ${before} group by all`,
    );
    for (const [index, at, span, count] of counts.getRows() as [number, number, string | null, number][]) {
      const task = this.tasks.get(index);
      const window = windows.find((candidate) => candidate.span === span);
      if (!closed) task?.pending.addAround(windows, at, count, task.emitted);
      else if (window && task && at > task.emitted) task.pending.add(window, at, count);
    }
  }

  /** Drops the rows of emitted windows once they may be half of a table, so that the cost stays constant for each row. */
  compactIfGrown(): Promise<void> {
    return this.#compact((table) => table.rows > 2 * table.rowsWhenCompacted + rowsWorthCompacting);
  }

  /** The rows that some tasks' open windows still need, with partials combined. */
  liveRows(input: number, tasks: readonly WindowTask[]): string {
    const { windows, merge, inputs } = this.#stage;
    const lastEnd = holdsClosedWindows(this.#stage)
      ? '__weir_time + 1'
      : `greatest(${windows.map(({ size, every }) => `${floorTo('__weir_time', every)} + ${size}`).join(', ')})`;
    const live = tasks.map(
      ({ index, emitted }) => `when ${index} then ${emitted === beginning ? 'true' : `${lastEnd} > ${emitted}`}`,
    );
    const where = live.length > 0 ? `case __weir_task ${live.join(' ')} end` : 'false';
    const items = merge ? [...merge.keys, ...merge.combine] : namesOf(inputs[input]?.columns ?? []);
    return `select ${[...namesOf(routingColumns), ...items].join(', ')} from ${this.table(input)} where ${where}${merge ? ' group by all' : ''}`;
  }

  async close(): Promise<void> {
    for (const { name } of this.#tables) await this.#database.run(`drop table ${name}`);
  }

  async #compact(isDue: (table: StateTable) => boolean): Promise<void> {
    for (const [input, table] of this.#tables.entries()) {
      if (!isDue(table)) continue;
      table.rows = await this.#database.run(
        `create or replace table ${table.name} as ${this.liveRows(input, [...this.tasks.values()])}`,
      );
      table.rowsWhenCompacted = table.rows;
    }
  }
}
