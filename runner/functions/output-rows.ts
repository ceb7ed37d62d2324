import { BIGINT } from '@duckdb/node-api';
import { type Cell, ChunkWriter } from '../duck/chunk-writer.ts';
import type { Database } from '../duck/database.ts';
import { messageOf } from '../errors.ts';
import { RecordDecoder } from '../formats/record-decoder.ts';
import type { Shape } from '../formats/shape.ts';
import type { Page } from './input-pages.ts';
import { PlainRows } from './plain-rows.ts';

const rowsWorthFlushing = 16_384;
const textWorthFlushing = 4 * 1024 * 1024;

/**
 * Takes a function's rows into a table, through the same strict conversions as any input's. While all the rows that
 * wait are plain, they skip those, which would leave them as they are.
 */
export class OutputRows {
  readonly #database: Database;
  readonly #shape: Shape;
  readonly #decoder: RecordDecoder;
  readonly #decoded: string;
  readonly #sources: string;
  readonly #plain: PlainRows;
  #target?: { table: string; hidden: readonly string[]; whole: ChunkWriter; beside: ChunkWriter };
  #lines: string[] = [];
  #lineText = 0;
  /** Whether some waiting rows may have to be left out. */
  #hasWrongRow = false;
  /** `__weir_from` and the carried columns. */
  #hidden: Cell[][] = [];
  #failures = new Map<number, string>();

  constructor(database: Database, shape: Shape) {
    this.#database = database;
    this.#shape = shape;
    this.#decoder = new RecordDecoder(database, shape);
    this.#plain = new PlainRows(shape);
    this.#decoded = database.uniqueName('returned');
    this.#sources = database.uniqueName('returned_for');
  }

  get wantsFlush(): boolean {
    return (
      this.#failures.size > 0 ||
      this.#plain.count + this.#lines.length >= rowsWorthFlushing ||
      this.#plain.textLength + this.#lineText >= textWorthFlushing
    );
  }

  /** The table has `__weir_from`, the carried columns, which are the same each time, and the output's. */
  begin(table: string, carried: readonly string[]): void {
    const hidden = ['__weir_from', ...carried];
    const types = hidden.map(() => BIGINT);
    const { whole, beside } = this.#target ?? {
      whole: new ChunkWriter(this.#database, [...types, ...this.#plain.types]),
      beside: new ChunkWriter(this.#database, types),
    };
    this.#target = { table, hidden, whole, beside };
    this.#clear();
  }

  /** Adds what the function made of a page's row. It copies the values, which the function may go on to change. */
  add(result: unknown, page: Pick<Page, 'first' | 'carried'>, row: number): void {
    if (result === null || result === undefined) return;
    try {
      if (Array.isArray(result)) for (const made of result) this.#addRow(made, page, row);
      else this.#addRow(result, page, row);
    } catch (error) {
      this.#hasWrongRow = true;
      this.fail(page.first + row, wrongRow(messageOf(error)));
    }
  }

  fail(from: number, cause: string): void {
    this.#failures.set(from, cause);
  }

  /** Appends the waiting rows. An input row with any wrong output row gives none. Returns the failed ones, in order. */
  async flush(): Promise<[from: number, cause: string][]> {
    const failures = this.#failures;
    if (this.#hasWrongRow) this.#giveUpPlain();
    if (this.#lines.length > 0) await this.#convert();
    else if (this.#plain.count > 0)
      await this.#target?.whole.append(this.#target.table, [...this.#hidden, ...this.#plain.columns]);
    this.#clear();
    return [...failures].sort(([a], [b]) => a - b);
  }

  #addRow(made: object, { first, carried }: Pick<Page, 'first' | 'carried'>, row: number): void {
    if (this.#lines.length > 0 || !this.#plain.add(made)) {
      const unknown = Object.keys(made).find((name) => !this.#shape.used.includes(name));
      if (unknown !== undefined) throw new Error(`"${unknown}" is not one of its output columns`);
      const line = toJson(made);
      this.#giveUpPlain();
      this.#lines.push(line);
      this.#lineText += line.length;
    }
    const hidden = this.#hidden;
    hidden[0]?.push(first + row);
    for (let column = 0; column < carried.length; column++) hidden[column + 1]?.push(carried[column]?.[row] as Cell);
  }

  #giveUpPlain(): void {
    if (this.#plain.count === 0) return;
    this.#lines = this.#plain.asRows().map(toJson);
    this.#lineText = this.#plain.textLength;
    this.#plain.clear();
  }

  async #convert(): Promise<void> {
    if (!this.#target) return;
    const { table, hidden, beside } = this.#target;
    const bytes = Buffer.from(`${this.#lines.join('\n')}\n`);
    const ends = new Uint32Array(this.#lines.length);
    for (let line = 0; line < ends.length; line++)
      ends[line] = bytes.indexOf(10, line === 0 ? 0 : (ends[line - 1] as number) + 1);
    const rejections = await this.#decoder.decode([{ bytes, ends }], this.#decoded);
    for (const { row, cause } of rejections) this.fail(this.#hidden[0]?.[row] as number, wrongRow(cause));

    const undecoded = new Set(rejections.map(({ row }) => row));
    await this.#database.run(
      `create or replace table ${this.#sources} as select ${hidden.join()} from ${table} limit 0`,
    );
    await beside.append(
      this.#sources,
      this.#hidden.map((cells) => cells.filter((_, row) => !undecoded.has(row))),
    );
    await this.#database.run(
      `insert into ${table} select * exclude (__weir_row) from ${this.#sources} positional join ${this.#decoded}
       where not list_contains('[${[...this.#failures.keys()].join()}]'::bigint[], __weir_from)`,
    );
  }

  #clear(): void {
    this.#plain.clear();
    this.#lines = [];
    this.#lineText = 0;
    this.#hasWrongRow = false;
    this.#hidden = this.#target?.hidden.map(() => []) ?? [];
    this.#failures = new Map();
  }
}

function wrongRow(cause: string): string {
  return `the function returned a wrong row: ${cause}`;
}

function toJson(row: unknown): string {
  return JSON.stringify(row, function (this: Record<string, unknown>, name, value) {
    const given = this[name];
    if (given instanceof Uint8Array) return Buffer.from(given).toString('base64');
    // JSON would turn these into null without a word.
    if (given instanceof Date && value === null) return 'Invalid Date';
    return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
  });
}
