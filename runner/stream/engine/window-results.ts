import type { Database } from '../../duck/database.ts';
import { causeOf, isValueFault, stepFailure } from '../../duck/faults.ts';
import { type RowFailure, stepTolerance } from '../../failure-log.ts';
import { carriedColumns, namesOf, noRows, withRelations } from '../../plan/hidden-columns.ts';
import type { WindowQuery } from '../../plan/plan.ts';
import { FailsOnNoRows, runAroundFailures } from './isolate.ts';
import type { ClosingWindow } from './pending-windows.ts';
import type { WindowRows } from './window-rows.ts';

/** A table of results in window order, with the carried columns but the row's. It lasts until the next is asked for. */
export interface WindowResult {
  readonly table: string;
  readonly rows: number;
  /** Input rows that were left out because the query fails on them. */
  readonly failures: readonly RowFailure[];
}

type Range = readonly [from: number, to: number];

const addedValues = {
  span: '__weir_span',
  window_start: 'epoch_ms(__weir_start)',
  window_end: 'epoch_ms(__weir_time + 1)',
};
const windowColumns = ['__weir_time', '__weir_start', '__weir_span'];

/** A lateral join costs more to plan than this many plain queries do to run. */
const windowsWorthJoining = 3;

/** Gives `$window_start` and `$window_end` their values. */
export function boundsSql({ start, end }: Pick<ClosingWindow, 'start' | 'end'>): string {
  return `set variable window_start = epoch_ms(${start}::bigint); set variable window_end = epoch_ms(${end}::bigint)`;
}

/** Runs a step's query over closing windows: all in one statement where that is safe, and otherwise one by one. */
export class WindowResults {
  readonly #database: Database;
  readonly #query: WindowQuery;
  readonly #table: string;
  readonly #readsBounds: boolean;
  #lateralWorks = true;

  constructor(database: Database, query: WindowQuery) {
    this.#database = database;
    this.#query = query;
    // Any variable may be a bound, unless it is plainly named as something else.
    this.#readsBounds = /getvariable(?!\('(?!window_)\w+'\))/i.test(query.single);
    this.#table = database.uniqueName('results');
  }

  async *over(rows: WindowRows): AsyncGenerator<WindowResult> {
    const table = this.#table;
    try {
      if (this.#query.dynamic) {
        for (const entry of (await rows.windows()).entries())
          yield { table, ...(await this.#oneWindow(rows, entry, `create or replace table ${table} as`)) };
        return;
      }
      const columns = [...this.#query.result.columns, ...carriedColumns.slice(1)];
      await this.#database.run(`create or replace table ${table} as ${noRows(columns)}`);
      const done = { rows: 0, failures: [] };
      await this.#some(rows, [0, rows.windowCount], done);
      yield { table, ...done };
    } finally {
      await this.#database.run(`drop table if exists ${table}`);
    }
  }

  /** Runs the windows from one place up to another. Halving finds those on which the query fails. */
  async #some(rows: WindowRows, [from, to]: Range, done: { rows: number; failures: RowFailure[] }): Promise<void> {
    const range = `__weir_window >= ${from} and __weir_window < ${to}`;
    const query = this.#query.rowWise
      ? this.#rowWise(rows, this.#query.rowWise, range)
      : this.#lateral(rows, to - from, range);
    if (query) {
      try {
        done.rows += await this.#database.run(`insert into ${this.#table} ${query}`);
        return;
      } catch (error) {
        if (!isValueFault(error)) this.#lateralWorks = false;
        else if (to - from > 1) {
          const middle = from + Math.floor((to - from) / 2);
          await this.#some(rows, [from, middle], done);
          return this.#some(rows, [middle, to], done);
        }
      }
    }
    for (const [index, window] of (await rows.windows(from, to)).entries()) {
      const part = await this.#oneWindow(rows, [from + index, window], `insert into ${this.#table}`);
      done.rows += part.rows;
      for (const failure of part.failures) done.failures.push(failure);
    }
  }

  #rowWise(rows: WindowRows, sql: string, range: string): string {
    const { reads, result, added } = this.#query;
    const inputs = reads.map(({ name, columns }, input) => [name, rows.withCarried(input, columns, range)] as const);
    return `select ${this.#items(namesOf(result.columns.slice(added.length)))} from (${withRelations(inputs, sql)})`;
  }

  #lateral(rows: WindowRows, count: number, range: string): string | undefined {
    const { reads, result, added, lateral } = this.#query;
    if (!lateral || !this.#lateralWorks || count < windowsWorthJoining) return undefined;
    const inputs = reads.map(
      ({ name, columns }, input) =>
        [name, rows.plain(input, columns, `${range} and __weir_window = __weir_outer.__weir_id`)] as const,
    );
    const names = Array.from({ length: lateral.width }, (_, index) => `c${index}`);
    return `select ${this.#items(names.slice(0, result.columns.length - added.length))}
      from (select *, __weir_window as __weir_id, ${addedValues.window_start} as __weir_window_start,
              ${addedValues.window_end} as __weir_window_end from ${rows.windowsTable} where ${range}) __weir_outer,
           lateral (${withRelations(inputs, lateral.sql)}) __weir_result(${names.join(', ')})
      order by ${['__weir_id', ...lateral.order].join(', ')}`;
  }

  async #oneWindow(
    rows: WindowRows,
    [id, { start, end, span }]: [number, ClosingWindow],
    into: string,
  ): Promise<Omit<WindowResult, 'table'>> {
    const { reads, result, single } = this.#query;
    if (this.#readsBounds) await this.#database.run(boundsSql({ start, end }));
    const query = (condition: string): string => {
      const inputs = reads.map(
        ({ name, columns }, input) =>
          [name, rows.plain(input, columns, `__weir_window = ${id} and ${condition}`)] as const,
      );
      return `select ${this.#items([`* exclude (${windowColumns.join(', ')})`])} from (
        select *, ${end - 1}::bigint as __weir_time, ${start}::bigint as __weir_start, '${span}' as __weir_span
        from (${withRelations(inputs, single)}))`;
    };
    try {
      const { written, failures } = await runAroundFailures(this.#database, {
        step: result.name,
        statement: (condition) => `${into} ${query(condition)}`,
        trial: (condition) => `create or replace table __weir_trial as ${query(condition)}`,
        rows: { from: 0, to: rows.rows },
        tolerance: stepTolerance,
        together: true,
      });
      // DuckDB reports no count for a statement that holds a pivot.
      return { rows: this.#query.dynamic ? await this.#count() : written, failures };
    } catch (error) {
      const all = error instanceof FailsOnNoRows ? await rows.rowsOf(id) : [];
      if (all.length === 0) throw stepFailure(result.name, error);
      return { rows: 0, failures: all.map((row) => ({ row, step: result.name, cause: causeOf(error) })) };
    }
  }

  async #count(): Promise<number> {
    return Number((await this.#database.read(`select count(*) from ${this.#table}`)).value(0, 0));
  }

  #items(own: readonly string[]): string {
    return [
      ...this.#query.added.map((name) => `${addedValues[name]} as ${name}`),
      ...own,
      ...windowColumns,
      'null::bigint as __weir_origin',
    ].join(', ');
  }
}
