import type { DuckDBType } from '@duckdb/node-api';
import { ChunkReader } from '../duck/chunk-reader.ts';
import type { Cell } from '../duck/chunk-writer.ts';
import type { Database } from '../duck/database.ts';
import { namesOf } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { Row } from './invoker.ts';
import type { StateKeeper } from './key-states.ts';

export interface InputRows {
  /** Has the function's input columns, in the order to call it in. For a keyed step, also `__weir_key` and `__weir_time`. */
  readonly table: string;
  readonly rows: number;
  /** BIGINT columns that each output row takes from its input row. */
  readonly carried?: readonly string[];
  /** With it, the table also has `__weir_task`. */
  readonly states?: StateKeeper;
}

/** Some rows of the input: all that are JavaScript objects at once. */
export interface Page {
  /** The place of its first row in the input. */
  readonly first: number;
  readonly rows: readonly Row[];
  readonly carried: readonly (readonly Cell[])[];
  readonly keys: readonly string[];
  readonly times: readonly number[];
  readonly tasks: readonly number[];
}

/** Reads a function's input as the rows that it is given. */
export class InputPages {
  readonly #database: Database;
  readonly #step: CallStep;
  readonly #reader = new ChunkReader();
  /** Rows that are copies of one object share its shape, and setting their values adds no property. */
  readonly #blank: object;

  constructor(database: Database, step: CallStep) {
    this.#database = database;
    this.#step = step;
    this.#blank = Object.fromEntries(step.input.map(({ name }) => [name, null]));
  }

  async *read({ table, rows: total, carried = [], states }: InputRows): AsyncGenerator<Page> {
    const { input, key } = this.#step;
    const isKeyed = key.length > 0;
    const keying = isKeyed ? ['__weir_key', '__weir_time::double', states ? '__weir_task' : '0'] : [];
    const query = `select ${[...namesOf(input), ...carried, ...keying].join(', ') || 'null'} from ${table}`;
    const keyAt = input.length + carried.length;
    let first = 0;
    for await (const { chunk, types } of this.#database.stream(query, total)) {
      const read = (column: number) => this.#reader.values(chunk, column, types[column] as DuckDBType);
      const rows = copies(this.#blank, chunk.rowCount);
      for (const [column, { name, type }] of input.entries())
        assign(rows, name, type === 'JSON' ? read(column).map(parseJson) : read(column));
      yield {
        first,
        rows: rows as Row[],
        carried: carried.map((_, index) => this.#reader.integers(chunk, input.length + index)),
        keys: isKeyed ? (this.#reader.bytes(chunk, keyAt) as string[]) : [],
        times: isKeyed ? (read(keyAt + 1) as number[]) : [],
        tasks: isKeyed ? (read(keyAt + 2) as number[]) : [],
      };
      first += rows.length;
    }
  }
}

function copies(blank: object, count: number): Record<string, unknown>[] {
  const rows = new Array(count);
  for (let row = 0; row < count; row++) rows[row] = { ...blank };
  return rows;
}

function assign(rows: readonly Record<string, unknown>[], name: string, values: readonly unknown[]): void {
  for (let row = 0; row < rows.length; row++)
    if (values[row] !== null) (rows[row] as Record<string, unknown>)[name] = values[row];
}

function parseJson(text: unknown): unknown {
  return text === null ? null : JSON.parse(text as string);
}
