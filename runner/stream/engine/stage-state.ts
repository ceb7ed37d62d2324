import type { Database } from '../../duck/database.ts';
import { noRows, routingColumns } from '../../plan/hidden-columns.ts';
import type { ShuffleStage } from '../../plan/plan.ts';
import { beginning, Senders } from './marks.ts';
import type { FillTable } from './outbox.ts';

export interface StageTask {
  readonly index: number;
  readonly senders: Senders;
  /** All that is due by this time has been emitted. */
  emitted: number;
  /** The watermark at which it next has something to emit. Infinity, if it holds nothing. */
  due: number;
  /** The rows shuffled to it since this worker took it over. */
  received: number;
}

interface StateTable {
  readonly name: string;
  rows: number;
  rowsWhenCompacted: number;
}

/** A query for those rows of an input that some tasks still need. */
export type LiveRows = (input: number, tasks: readonly StageTask[]) => string;

const rowsWorthCompacting = 20_000;

/** The rows that one worker's tasks of a stage hold: one table for each input. Rows are added, and never changed. */
export class StageState {
  readonly tasks = new Map<number, StageTask>();
  readonly #database: Database;
  readonly #stage: ShuffleStage;
  readonly #tables: readonly StateTable[];

  private constructor(database: Database, stage: ShuffleStage) {
    this.#database = database;
    this.#stage = stage;
    this.#tables = stage.inputs.map(() => ({ name: database.uniqueName('state'), rows: 0, rowsWhenCompacted: 0 }));
  }

  static async create(database: Database, stage: ShuffleStage): Promise<StageState> {
    const state = new StageState(database, stage);
    for (const [input, { columns }] of stage.inputs.entries()) {
      await database.run(`create table ${state.table(input)} as ${noRows([...routingColumns, ...columns])}`);
    }
    return state;
  }

  table(input: number): string {
    return this.#tables[input]?.name ?? '';
  }

  rowCount(input: number): number {
    return this.#tables[input]?.rows ?? 0;
  }

  addTask(index: number, emitted = beginning): StageTask {
    const task = {
      index,
      emitted,
      senders: new Senders(this.#stage.senders),
      due: Number.POSITIVE_INFINITY,
      received: 0,
    };
    this.tasks.set(index, task);
    return task;
  }

  /** `rows` gives the routing columns, then the input's. Returns a query for the rows just added. */
  async add(input: number, rows: string | FillTable): Promise<string> {
    const table = this.#tables[input] as StateTable;
    const before = table.rows;
    const into = `insert into ${table.name}`;
    table.rows += await (typeof rows === 'string' ? this.#database.run(`${into} ${rows}`) : rows(into));
    return `select * from ${table.name} where rowid >= ${before}`;
  }

  async clear(input: number): Promise<void> {
    const table = this.#tables[input] as StateTable;
    await this.#database.run(`create or replace table ${table.name} as from ${table.name} limit 0`);
    table.rows = 0;
    table.rowsWhenCompacted = 0;
  }

  /** Leaves out the dead rows of a table once they may be half of it, so that the cost stays constant for each row. */
  async compact(liveRows: LiveRows, when: 'grown' | 'now'): Promise<void> {
    for (const [input, table] of this.#tables.entries()) {
      if (when === 'grown' && table.rows <= 2 * table.rowsWhenCompacted + rowsWorthCompacting) continue;
      const live = liveRows(input, [...this.tasks.values()]);
      table.rows = await this.#database.run(`create or replace table ${table.name} as ${live}`);
      table.rowsWhenCompacted = table.rows;
    }
  }

  async close(): Promise<void> {
    for (const { name } of this.#tables) await this.#database.run(`drop table ${name}`);
  }
}

/** A condition for the rows of these tasks whose `time` lies after what their own task has emitted. */
export function afterEmitted(time: string, tasks: readonly StageTask[]): string {
  const earliest = Math.min(...tasks.map(({ emitted }) => emitted));
  const after = (emitted: number) => (emitted === beginning ? 'true' : `${time} > ${emitted}`);
  if (tasks.length === 0) return 'false';
  const shared = `__weir_task in (${tasks.map(({ index }) => index).join()}) and ${after(earliest)}`;
  if (tasks.every(({ emitted }) => emitted === earliest)) return shared;
  return `${shared} and case __weir_task ${tasks.map(({ index, emitted }) => `when ${index} then ${after(emitted)}`).join(' ')} end`;
}
