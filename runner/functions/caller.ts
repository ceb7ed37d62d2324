import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { JobError, messageOf } from '../errors.ts';
import { FailureLog, type RowFailure } from '../failure-log.ts';
import { namesOf, noRows } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { WholeFunction } from './define.ts';
import { Invoker, type Row, setUp } from './invoker.ts';
import { KeyStates, type StateTables } from './key-states.ts';
import { OutputRows } from './output-rows.ts';

/** No more rows than this are JavaScript objects at once. */
const pageRows = 4096;

export interface CallInput {
  /** Holds the function's input columns, in the order to call it in. For a keyed step, also `__weir_key` and `__weir_time`. */
  readonly table: string;
  readonly rows: number;
  readonly tolerance: number;
  readonly states?: StateTables;
  readonly signal?: AbortSignal;
  readonly warn?: (message: string) => void;
}

/** Runs a `call` step over the rows of a table. */
export class Caller {
  readonly #database: Database;
  readonly #step: CallStep;
  readonly #resource: unknown;
  readonly #output: OutputRows;
  readonly #invoker?: Invoker;

  private constructor(database: Database, step: CallStep, resource: unknown) {
    this.#database = database;
    this.#step = step;
    this.#resource = resource;
    this.#output = new OutputRows(database, step.output);
    if ('run' in step.definition) this.#invoker = new Invoker(step, step.definition, resource);
  }

  static async create(database: Database, step: CallStep): Promise<Caller> {
    return new Caller(database, step, await setUp(step));
  }

  /** Creates `into` with `__weir_from`, the row id of the input row, and the output columns. Failures are by that id too. */
  async run(input: CallInput, into: string): Promise<RowFailure[]> {
    const step = this.#step;
    await this.#database.run(
      `create table ${into} as ${noRows([{ name: '__weir_from', type: 'BIGINT' }, ...step.columns])}`,
    );
    if (!this.#invoker) return this.#runAll(input, into);

    const log = new FailureLog(step.name, input.tolerance);
    const states = step.key.length > 0 ? new KeyStates(this.#database, step.ttl, input.states) : undefined;
    for (let first = 0; first < input.rows; first += pageRows) {
      input.signal?.throwIfAborted();
      const thrown: [number, string][] = [];
      const collector = {
        result: (row: number, result: unknown) => this.#output.add(first + row, result),
        failure: (row: number, cause: string) => thrown.push([first + row, cause]),
      };
      const { rows, keys, times } = await this.#page(input.table, first);
      await states?.loadPage(first, first + pageRows);
      for (let from = 0, to = 1; from < rows.length; from = to++) {
        const state = states?.stateFor(keys[from] as string, times[from] as number, first + from);
        while (to < rows.length && (states?.continues(keys[to] as string, times[to] as number) ?? true)) to++;
        await this.#invoker.run(rows, from, to, collector, state);
      }
      const failures = [...thrown, ...(await this.#output.flush(into))].sort(([a], [b]) => a - b);
      for (const [row, cause] of failures) log.add(row, cause);
    }
    await states?.finish();
    return log.failures;
  }

  async #runAll({ table, rows, signal, warn }: CallInput, into: string): Promise<RowFailure[]> {
    const { name, params, definition } = this.#step;
    const page = (first: number) => this.#page(table, first);
    const batches = {
      async *[Symbol.asyncIterator]() {
        for (let first = 0; first < rows; first += pageRows) {
          signal?.throwIfAborted();
          yield (await page(first)).rows;
        }
      },
    };
    const flush = async (): Promise<void> => {
      const [failure] = await this.#output.flush(into);
      if (failure) throw new Error(failure[1]);
    };
    try {
      for await (const row of await (definition as WholeFunction).runAll(batches, {
        params,
        resource: this.#resource,
        signal,
        warn,
      })) {
        this.#output.add(0, row);
        if (this.#output.waiting >= pageRows) await flush();
      }
      await flush();
      return [];
    } catch (cause) {
      // Weir's own functions know whether another attempt can help.
      if (cause instanceof JobError) throw cause;
      throw new JobError('FunctionFailed', `step "${name}" failed: ${messageOf(cause)}`, { permanent: true, cause });
    }
  }

  async #page(table: string, first: number): Promise<{ rows: Row[]; keys: string[]; times: number[] }> {
    const { input, key } = this.#step;
    const order = key.length > 0 ? ['__weir_key', '__weir_time::double'] : ['null', 'null'];
    const result = await this.#database.read(
      `select ${[...order, ...namesOf(input)].join(', ')} from ${identifier(table)} where rowid >= ${first} and rowid < ${first + pageRows}`,
    );
    const [keys = [], times = [], ...values] = result.getColumnsJS();
    const columns = values.map((column, index) =>
      input[index]?.type === 'JSON'
        ? column.map((text) => (text === null ? null : JSON.parse(text as string)))
        : column,
    );
    const rows = keys.map((_, index) => {
      const row: Record<string, unknown> = {};
      for (let column = 0; column < input.length; column++) row[input[column]?.name ?? ''] = columns[column]?.[index];
      return row as Row;
    });
    return { rows, keys: keys as string[], times: times as number[] };
  }
}
