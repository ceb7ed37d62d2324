import { identifier } from '../../duck/quote.ts';
import { isNumeric } from '../../formats/column-types.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { asText } from '../../formats/rendering.ts';
import { lineAt } from '../../formats/shape.ts';
import { type Period, visibleRows, type WindowRange, withWindows } from '../../formats/windows.ts';
import type { Output, OutputContext, Rows } from '../connector.ts';
import type { Outlet } from './outlet.ts';
import { drawTable, harmless, type TableColumn } from './table.ts';

type Row = (string | null)[];

const rowsInTable = 1000;

/** Shows rows to a person: one table for each window, or else for each write. */
export class TableOutput implements Output {
  readonly #outlet: Outlet;
  readonly #context: OutputContext;
  #columns: readonly TableColumn[] | undefined;
  #begun = false;

  constructor(outlet: Outlet, context: OutputContext) {
    this.#outlet = outlet;
    this.#context = context;
  }

  write(rows: Rows): Promise<number> {
    if (!rows.windowed) return this.#show(visibleRows(rows), []);
    return withWindows(this.#context.database, rows, ({ query, windows }) => this.#show(query, windows));
  }

  async publish(): Promise<void> {
    if (this.#context.bounded && !this.#begun && this.#columns) await this.#draw(this.#columns, []);
  }

  async discard(): Promise<void> {}

  close(): Promise<void> {
    return this.#outlet.close();
  }

  async #show(query: string, windows: readonly WindowRange[]): Promise<number> {
    const { database } = this.#context;
    const described = await database.describe(query);
    const columns = described.map(({ name, type }) => ({ name, numeric: isNumeric(type) }));
    this.#columns = columns;
    const texts = described.map(({ name, type }) => asText(type, identifier(name)));
    let count = 0;
    let index = 0;
    const page: Row[] = [];
    for await (const lines of encodeRecords(database, `select [${texts.join(', ')}] as cells from (${query})`, {})) {
      for (let line = 0; line < lines.ends.length; line++) {
        page.push(JSON.parse(lineAt(lines, line).toString()).cells);
        count++;
        const window = windows[index];
        const endsWindow = window !== undefined && count === window.first + window.rows;
        if (endsWindow || page.length === rowsInTable) await this.#draw(columns, page.splice(0), window);
        if (endsWindow) index++;
      }
    }
    if (page.length > 0) await this.#draw(columns, page);
    return count;
  }

  async #draw(columns: readonly TableColumn[], rows: readonly Row[], period?: Period): Promise<void> {
    if (this.#context.bounded) this.#context.signal.throwIfAborted();
    const facts: Record<string, string | null> = period
      ? { span: period.span, window_start: isoTime(period.start), window_end: isoTime(period.end) }
      : {};
    const heading = period
      ? `${facts.window_start} to ${facts.window_end}${period.span ? ` (${harmless(period.span)})` : ''}\n`
      : '';
    // What the heading says is not repeated in each row, which leaves room for the rest on a narrow terminal.
    const telling = columns.map(({ name }, index) => !(facts[name] && rows.every((row) => row[index] === facts[name])));
    const shown = <Item>(items: readonly Item[]) =>
      items.filter((_, index) => telling[index] || !telling.includes(true));
    await this.#outlet.write(`${this.#begun ? '\n' : ''}${heading}${drawTable(shown(columns), rows.map(shown))}`);
    this.#begun = true;
  }
}

function isoTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.?0*Z$/, 'Z');
}
