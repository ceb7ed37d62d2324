import type { Database } from '../duck/database.ts';
import { JobError, messageOf } from '../errors.ts';
import { FailureLog, type RowFailure } from '../failure-log.ts';
import { noRows } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { WholeFunction } from './define.ts';
import { type InputRows, type Page, readPages } from './input-pages.ts';
import { type Collector, Invoker, setUp } from './invoker.ts';
import { KeyStates } from './key-states.ts';
import { OutputRows } from './output-rows.ts';

export interface CallInput extends InputRows {
  readonly tolerance: number;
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

  /** Creates `into` with `__weir_from`, the place of the input row, the carried columns and the output's. Failures are by place too. */
  async run(input: CallInput, into: string): Promise<RowFailure[]> {
    const step = this.#step;
    const carried = (input.carried ?? []).map((name) => ({ name, type: 'BIGINT' }));
    await this.#database.run(
      `create table ${into} as ${noRows([{ name: '__weir_from', type: 'BIGINT' }, ...carried, ...step.columns])}`,
    );
    const output = this.#output;
    output.begin(into, input.carried ?? []);
    const invoker = this.#invoker;
    if (!invoker) return this.#runAll(input);

    const log = new FailureLog(step.name, input.tolerance);
    const states = step.key.length > 0 ? new KeyStates(step.ttl, input.states) : undefined;
    const thrown: [number, string][] = [];
    const flush = async (): Promise<void> => {
      const failures = [...thrown.splice(0), ...(await output.flush())].sort(([a], [b]) => a - b);
      for (const [row, cause] of failures) log.add(row, cause);
    };
    for await (const page of readPages(this.#database, step, input)) {
      input.signal?.throwIfAborted();
      const collector = {
        result: (row: number, result: unknown) => output.add(result, page, row),
        failure: (row: number, cause: string) => thrown.push([page.first + row, cause]),
      };
      invoker.resume();
      for (let row = 0; row < page.rows.length; ) {
        const [next, waiting] = callFrom(row, page, invoker, collector, states);
        row = next;
        await waiting;
      }
      await input.states?.settle();
      if (thrown.length > 0 || output.wantsFlush) await flush();
    }
    await flush();
    states?.leave();
    return log.failures;
  }

  async #runAll(input: CallInput): Promise<RowFailure[]> {
    const { name, params, definition } = this.#step;
    const { signal, warn } = input;
    const pages = () => readPages(this.#database, this.#step, input);
    const batches = {
      async *[Symbol.asyncIterator]() {
        for await (const { rows } of pages()) {
          signal?.throwIfAborted();
          yield rows;
        }
      },
    };
    const flush = async (): Promise<void> => {
      const [failure] = await this.#output.flush();
      if (failure) throw new Error(failure[1]);
    };
    try {
      for await (const row of await (definition as WholeFunction).runAll(batches, {
        params,
        resource: this.#resource,
        signal,
        warn,
      })) {
        this.#output.add(row, { first: 0, carried: [] }, 0);
        if (this.#output.wantsFlush) await flush();
      }
      await flush();
      return [];
    } catch (cause) {
      // Weir's own functions know whether another attempt can help.
      if (cause instanceof JobError) throw cause;
      throw new JobError('FunctionFailed', `step "${name}" failed: ${messageOf(cause)}`, { permanent: true, cause });
    }
  }
}

/** Calls the function for one key after another, until the page ends or there is something to wait for. */
function callFrom(
  row: number,
  page: Page,
  invoker: Invoker,
  collector: Collector,
  states?: KeyStates,
): [next: number, waiting?: Promise<void>] {
  const { rows } = page;
  if (!states) return [rows.length, invoker.run(rows, row, rows.length, collector)];
  for (let from = row, to = row + 1; from < rows.length; from = to++) {
    const state = states.stateFor(page, from);
    while (to < rows.length && states.continues(page, to)) to++;
    const waiting = invoker.run(rows, from, to, collector, state);
    if (waiting) return [to, waiting];
  }
  return [rows.length];
}
