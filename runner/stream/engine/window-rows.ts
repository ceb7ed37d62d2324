import type { Database, Values } from '../../duck/database.ts';
import { readNumbers } from '../../duck/numbers.ts';
import { literal } from '../../duck/quote.ts';
import { carriedNames, unusedAsNull } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';
import type { ClosingWindow, DueWindow } from './pending-windows.ts';

/** Up to this many windows are written into the statements that read them, which costs less than a table. */
const mostWindowsInline = 16;

const windowColumns = '__weir_window, __weir_time, __weir_start, __weir_span';

interface WindowInput {
  readonly relation: Relation;
  readonly query: string;
  stored?: { readonly table: string; readonly firstRow: number };
}

/** The rows of some closing windows: a row for each window that it is in. Once stored, they are numbered across all inputs. */
export class WindowRows {
  /** For a `from`: `__weir_window`, which counts from 0, then the window's `__weir_time`, `__weir_start` and `__weir_span`. */
  windowsTable = '';
  readonly inputs: WindowInput[] = [];
  windowCount = 0;
  /** How many have been stored. */
  rows = 0;
  /** How many there can be, where that is known without storing them. */
  mostRows = 0;
  readonly #database: Database;
  readonly #tables: string[] = [];
  #listed?: readonly ClosingWindow[];

  constructor(database: Database) {
    this.#database = database;
  }

  async setWindows(query: string, values?: Values): Promise<void> {
    this.windowsTable = this.#newTable('windows');
    const named = `select * from (${query}) t(${windowColumns})`;
    this.windowCount = await this.#database.run(`create table ${this.windowsTable} as ${named}`, values);
  }

  async listWindows(windows: readonly DueWindow[]): Promise<void> {
    this.#listed = windows;
    this.mostRows = windows.reduce((sum, { rows }) => sum + rows, 0);
    if (windows.length > mostWindowsInline) {
      const list = JSON.stringify(windows.map(({ span, start, end }, id) => ({ id, span, start, last: end - 1 })));
      return this.setWindows(
        `select w.id, w.last, w.start, w.span
         from (select unnest(from_json($list, '[{"id":"integer","span":"varchar","start":"bigint","last":"bigint"}]')) as w)`,
        { list },
      );
    }
    const values = windows.map(({ span, start, end }, id) => `(${id}, ${end - 1}, ${start}, ${literal(span)})`);
    this.windowsTable = `(select * from (select id, last::bigint, start::bigint, span
      from (values ${values.join(', ')}) t(id, last, start, span)) t(${windowColumns}))`;
    this.windowCount = windows.length;
  }

  /** `query` gives the relation's columns, `__weir_origin` and those of the windows' table. */
  addInput(relation: Relation, query: string): void {
    this.inputs.push({ relation, query });
  }

  /** Returns the inputs' tables. */
  async store(): Promise<string[]> {
    const tables: string[] = [];
    for (const input of this.inputs) {
      if (!input.stored) {
        input.stored = { table: this.#newTable('window_rows'), firstRow: this.rows };
        this.rows += await this.#database.run(`create table ${input.stored.table} as ${input.query}`);
      }
      tables.push(input.stored.table);
    }
    return tables;
  }

  async windows(from = 0, to = this.windowCount): Promise<readonly ClosingWindow[]> {
    return (
      this.#listed?.slice(from, to) ??
      this.#database.rows<ClosingWindow>(
        `select __weir_span as span, __weir_start::double as start, (__weir_time + 1)::double as "end"
         from ${this.windowsTable} where __weir_window >= ${from} and __weir_window < ${to} order by __weir_window`,
      )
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
    if (this.#tables.length > 0)
      await this.#database.run(this.#tables.map((table) => `drop table if exists ${table}`).join('; '));
  }

  #newTable(purpose: string): string {
    const table = this.#database.uniqueName(purpose);
    this.#tables.push(table);
    return table;
  }

  #items(input: number, columns: Relation['columns']): string[] {
    return unusedAsNull(columns, this.inputs[input]?.relation.columns.map(({ name }) => name) ?? []);
  }

  #numbered(input: number): string {
    const { query, stored } = this.inputs[input] as WindowInput;
    return stored
      ? `(select *, ${stored.firstRow} + rowid as __weir_row from ${stored.table})`
      : `(select *, null::bigint as __weir_row from (${query}))`;
  }
}
