import type { Database } from '../duck/database.ts';
import { JobError, messageOf } from '../errors.ts';
import { FailureLog, type RowFailure } from '../failure-log.ts';
import { noRows } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { WholeFunction } from './define.ts';
import { InputPages, type InputRows, type Page } from './input-pages.ts';
import { Invoker, setUp } from './invoker.ts';
import { KeyStates } from './key-states.ts';
import { OutputRows } from './output-rows.ts';

export interface CallInput extends InputRows {
  readonly tolerance: number;
  /** Called between keys whenever `states` is full. */
  readonly makeRoom?: () => Promise<void>;
  readonly signal?: AbortSignal;
  readonly warn?: (message: string) => void;
}

/** Runs a `call` step over the rows of a table. */
export class Caller {
  readonly #database: Database;
  readonly #step: CallStep;
  readonly #resource: unknown;
  readonly #pages: InputPages;
  readonly #states?: KeyStates;
  readonly #output: OutputRows;
  readonly #invoker?: Invoker;

  private constructor(database: Database, step: CallStep, resource: unknown) {
    this.#database = database;
    this.#step = step;
    this.#resource = resource;
    this.#pages = new InputPages(database, step);
    if (step.key.length > 0) this.#states = new KeyStates(step.ttl);
    this.#output = new OutputRows(database, step.output);
    if ('run' in step.definition) this.#invoker = new Invoker(step, step.definition, resource, this.#output);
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
    const states = this.#states;
    const flush = async (): Promise<void> => {
      for (const [row, cause] of await output.flush()) log.add(row, cause);
    };
    states?.begin(input.states);
    for await (const page of this.#pages.read(input)) {
      input.signal?.throwIfAborted();
      invoker.resume();
      for (let row = 0; row < page.rows.length; ) {
        const [next, waiting] = callFrom(row, page, invoker, states);
        row = next;
        await waiting;
        if (!states?.isFull) continue;
        await input.makeRoom?.();
        invoker.resume();
      }
      if (output.wantsFlush) await flush();
    }
    await flush();
    states?.leave();
    return log.failures;
  }

  async #runAll(input: CallInput): Promise<RowFailure[]> {
    const { name, params, definition } = this.#step;
    const { signal, warn } = input;
    const pages = () => this.#pages.read(input);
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
  states?: KeyStates,
): [next: number, waiting?: Promise<void>] {
  const { rows } = page;
  if (!states) return [rows.length, invoker.run(page, row, rows.length)];
  for (let from = row, to = row + 1; from < rows.length; from = to++) {
    const state = states.stateFor(page, from);
    while (to < rows.length && states.continues(page, to)) to++;
    const waiting = invoker.run(page, from, to, state);
    if (waiting || states.isFull) return [to, waiting];
  }
  return [rows.length];
}
