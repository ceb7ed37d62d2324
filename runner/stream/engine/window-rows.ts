import type { Database, Values } from '../../duck/database.ts';
import { readNumbers } from '../../duck/numbers.ts';
import { carriedNames, unusedAsNull } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';
import type { ClosingWindow } from './pending-windows.ts';

/** The rows of some closing windows: a row for each window that it is in, numbered across all inputs. */
export class WindowRows {
  /** `__weir_window`, which counts from 0, then the window's `__weir_time`, `__weir_start` and `__weir_span`. */
  readonly windowsTable: string;
  readonly inputs: { readonly relation: Relation; readonly table: string; readonly firstRow: number }[] = [];
  windowCount = 0;
  rows = 0;
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
    this.windowsTable = database.uniqueName('windows');
  }

  async setWindows(query: string, values?: Values): Promise<void> {
    const named = `select * from (${query}) t(__weir_window, __weir_time, __weir_start, __weir_span)`;
    this.windowCount = await this.#database.run(`create table ${this.windowsTable} as ${named}`, values);
  }

  /** `query` gives the relation's columns, `__weir_origin` and those of the windows' table. Returns its table. */
  async addInput(relation: Relation, query: string): Promise<string> {
    const table = this.#database.uniqueName('window_rows');
    this.inputs.push({ relation, table, firstRow: this.rows });
    this.rows += await this.#database.run(`create table ${table} as ${query}`);
    return table;
  }

  windows(where = 'true'): Promise<ClosingWindow[]> {
    return this.#database.rows<ClosingWindow>(
      `select __weir_span as span, __weir_start::double as start, (__weir_time + 1)::double as "end" from ${this.windowsTable} where ${where} order by __weir_window`,
    );
  }

  async rowsOf(window: number): Promise<number[]> {
    const each = this.inputs.map(
      (_, input) => `select __weir_row::double from ${this.#numbered(input)} where __weir_window = ${window}`,
    );
    return [...(await readNumbers(this.#database, each.join(' union all ')))];
  }

  /** One input as `columns`, then the carried ones. */
  withCarried(input: number, columns: Relation['columns'], where = 'true'): string {
    return `select ${[...this.#items(input, columns), ...carriedNames].join(', ')} from ${this.#numbered(input)} where ${where}`;
  }

  /** One input as a user's query sees it. */
  plain(input: number, columns: Relation['columns'], where: string): string {
    return `select ${this.#items(input, columns).join(', ')} from ${this.#numbered(input)} where ${where}`;
  }

  async drop(): Promise<void> {
    const tables = [this.windowsTable, ...this.inputs.map(({ table }) => table)];
    await this.#database.run(tables.map((table) => `drop table if exists ${table}`).join('; '));
  }

  #items(input: number, columns: Relation['columns']): string[] {
    return unusedAsNull(columns, this.inputs[input]?.relation.columns.map(({ name }) => name) ?? []);
  }

  #numbered(input: number): string {
    const { table, firstRow } = this.inputs[input] ?? {};
    return `(select *, ${firstRow} + rowid as __weir_row from ${table})`;
  }
}
