import type { Database } from '../../duck/database.ts';
import { floorTo, namesOf, unusedAsNull } from '../../plan/hidden-columns.ts';
import type { Relation, WindowStage } from '../../plan/plan.ts';
import type { ClosingWindow } from './pending-windows.ts';
import { holdsClosedWindows, type WindowState } from './window-state.ts';

/** The rows of some closing windows: a row for each window that it is in, numbered across all inputs. */
export class WindowRows {
  readonly windows: readonly ClosingWindow[];
  /** `__weir_window` (the place in `windows`), and the carried columns but the row's. */
  readonly windowsTable: string;
  readonly inputs: { readonly relation: Relation; readonly table: string; readonly firstRow: number }[] = [];
  rows = 0;
  readonly #database: Database;

  private constructor(database: Database, windows: readonly ClosingWindow[]) {
    this.#database = database;
    this.windows = windows;
    this.windowsTable = database.uniqueName('windows');
  }

  static async select(
    database: Database,
    stage: WindowStage,
    state: WindowState,
    tasks: readonly number[],
    windows: readonly ClosingWindow[],
  ): Promise<WindowRows> {
    const selected = new WindowRows(database, windows);
    const list = JSON.stringify(windows.map(({ span, start, end }, id) => ({ id, span, start, last: end - 1 })));
    await database.run(
      `create table ${selected.windowsTable} as
       select w.id as __weir_window, w.last as __weir_time, w.start as __weir_start, w.span as __weir_span
       from (select unnest(from_json($list, '[{"id":"integer","span":"varchar","start":"bigint","last":"bigint"}]')) as w)`,
      { list },
    );
    for (const [input, stored] of stage.inputs.entries()) {
      const table = database.uniqueName('window_rows');
      const query = selected.#rowsOf(stage, stored, state.table(input), tasks);
      const relation = stage.merge?.result ?? stored;
      selected.inputs.push({ relation, table, firstRow: selected.rows });
      selected.rows += await database.run(`create table ${table} as ${query}`);
    }
    return selected;
  }

  /** One input as `columns`, then the carried ones. */
  withCarried(input: number, columns: Relation['columns'], where = 'true'): string {
    const items = [...this.#items(input, columns), '__weir_row', '__weir_time', '__weir_start', '__weir_span'];
    return `select ${items.join(', ')} from ${this.#numbered(input)} where ${where}`;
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
    return `(select *, ${firstRow} + __weir_rows.rowid as __weir_row from ${table} __weir_rows)`;
  }

  #rowsOf(stage: WindowStage, stored: Relation, state: string, tasks: readonly number[]): string {
    const { merge, pane } = stage;
    const from = this.windows.reduce((earliest, { start }) => Math.min(earliest, start), Number.POSITIVE_INFINITY);
    // Without keys a marker is a partial of no rows, which gives its window the one group that it must have.
    const markers = merge?.keys.length === 0 ? '' : 'and not __weir_marker';
    const rows = `(select *, rowid as __weir_arrival from ${state} where __weir_task in (${tasks.join()})
      and __weir_time >= ${from} and __weir_time < ${this.windows.at(-1)?.end} ${markers}) __weir_s`;
    const joined = holdsClosedWindows(stage)
      ? `${rows} join ${this.windowsTable} __weir_w using (__weir_time, __weir_span)`
      : `${rows} join (select *, unnest(range(__weir_start, __weir_time + 1, ${pane})) as __weir_pane from ${this.windowsTable}) __weir_w
         on __weir_pane = ${merge ? '__weir_s.__weir_time' : floorTo('__weir_s.__weir_time', pane)}`;
    const window = ['__weir_window', '__weir_w.__weir_time', '__weir_start', '__weir_w.__weir_span'];
    if (!merge) {
      return `select ${[...namesOf(stored.columns), ...window].join(', ')} from ${joined}
        order by __weir_window, __weir_s.__weir_time, __weir_arrival`;
    }
    const groups = `select ${[...merge.keys, ...merge.finals, '__weir_window'].join(', ')} from ${joined} group by all`;
    return `select * from (${groups}) join ${this.windowsTable} using (__weir_window) ${stage.query ? 'order by __weir_window' : ''}`;
  }
}
