import { setImmediate as breathe } from 'node:timers/promises';
import { JobError, messageOf } from '../errors.ts';
import { Pace } from '../pace.ts';
import type { CallStep } from '../plan/plan.ts';
import type { InputRow, RowFunction } from './define.ts';
import type { Page } from './input-pages.ts';
import type { OutputRows } from './output-rows.ts';
import { decodeState, encodeState } from './state-codec.ts';

export type Row = InputRow<Record<string, string>>;

/** A key's state as stored. Null stands for the initial state. */
export interface StoredState {
  bytes: string | null;
}

type Waiting = Promise<void> | undefined;

/** A function that computes for longer than this at a stretch would keep the worker's heartbeats from going out. */
const stretchMs = 200;

/** Calls a user's function, in pieces short enough to leave the process responsive, and around the rows that it throws on. */
export class Invoker {
  readonly #step: CallStep;
  readonly #function: RowFunction;
  readonly #resource: unknown;
  readonly #output: OutputRows;
  readonly #initialValue: unknown;
  readonly #initial: string;
  readonly #pace = new Pace(16, Number.POSITIVE_INFINITY, stretchMs);
  // By the date, which is several times quicker to read than `performance.now()`.
  #lastBreath = Date.now();
  #lastCall = Date.now();

  constructor(step: CallStep, definition: RowFunction, resource: unknown, output: OutputRows) {
    this.#output = output;
    this.#step = step;
    this.#function = definition;
    this.#resource = resource;
    this.#initialValue = definition.initialState?.();
    this.#initial = encodeState(this.#initialValue);
  }

  /**
   * Runs a page's rows from `from` up to `to`, which with a state are all of one key. It gives a promise only if there is
   * something to wait for, since one for each key would cost more than most functions do.
   */
  run(page: Page, from: number, to: number, state?: StoredState): Waiting {
    for (let start = from; start < to; ) {
      const first = start;
      const end = Math.min(to, start + this.#pace.limit);
      const waiting = this.#attempt(page, first, end, state);
      const pause = waiting ? waiting.then(() => this.#noteCall(end - first)) : this.#noteCall(end - first);
      if (pause) return end < to ? pause.then(() => this.run(page, end, to, state)) : pause;
      start = end;
    }
    return undefined;
  }

  /** Says that the time since the last call was not the function's. */
  resume(): void {
    this.#lastCall = Date.now();
  }

  #noteCall(rows: number): Waiting {
    const now = Date.now();
    const elapsedMs = now - this.#lastCall;
    if (elapsedMs > 0 || rows === this.#pace.limit) this.#pace.record(rows, elapsedMs);
    this.#lastCall = now;
    if (Math.abs(now - this.#lastBreath) <= stretchMs) return undefined;
    return breathe().then(() => {
      this.resume();
      this.#lastBreath = this.#lastCall;
    });
  }

  #attempt(page: Page, from: number, to: number, stored?: StoredState): Waiting {
    const batch = to - from === 1 ? [page.rows[from] as Row] : page.rows.slice(from, to);
    // The state is read afresh for each call, so that a call which throws leaves no trace in it.
    const found = stored?.bytes ? decodeState(stored.bytes) : this.#function.initialState?.();
    const state = { value: found };
    let results: unknown;
    try {
      this.#requireValues(batch);
      results = this.#function.run(batch, { params: this.#step.params, resource: this.#resource, state });
    } catch (error) {
      return this.#narrow(error, page, from, to, stored);
    }
    if (Array.isArray(results)) {
      this.#accept(results, page, from, to, found, state.value, stored);
      return undefined;
    }
    return Promise.resolve(results).then(
      (promised) => this.#accept(promised, page, from, to, found, state.value, stored),
      (error) => this.#narrow(error, page, from, to, stored),
    );
  }

  /** Halves the rows that a call threw on, down to the one at fault. */
  async #narrow(error: unknown, page: Page, from: number, to: number, stored?: StoredState): Promise<void> {
    if (to - from === 1) return this.#output.fail(page.first + from, messageOf(error).slice(0, 1000));
    const middle = from + Math.floor((to - from) / 2);
    await this.#attempt(page, from, middle, stored);
    await this.#attempt(page, middle, to, stored);
  }

  #accept(
    results: unknown,
    page: Page,
    from: number,
    to: number,
    found: unknown,
    left: unknown,
    stored?: StoredState,
  ): void {
    if (!Array.isArray(results) || results.length !== to - from || results.some(isPromise)) {
      const given = Array.isArray(results) ? `${results.length} results, or promises,` : 'no array';
      throw this.#bug(
        `returned ${given} for ${to - from} rows. Return one result for each row, as rows.map(…) does: a row, an array of rows, or null. Pass promises through Promise.all.`,
      );
    }
    const mayHaveChanged = !Object.is(found, left) || (typeof left === 'object' && left !== null);
    if (stored && (mayHaveChanged || (!stored.bytes && !Object.is(left, this.#initialValue))))
      stored.bytes = this.#encode(left);
    for (let index = 0; index < results.length; index++) this.#output.add(results[index], page, from + index);
  }

  #requireValues(rows: readonly Row[]): void {
    for (const name of this.#step.required) {
      for (const row of rows)
        if (row[name] === null) throw new Error(`column "${name}" is null, but the function declares it not null`);
    }
  }

  #encode(value: unknown): string | null {
    try {
      const bytes = value === undefined ? null : encodeState(value);
      return bytes === this.#initial ? null : bytes;
    } catch (error) {
      throw this.#bug(`left a state that cannot be saved: ${messageOf(error)} Keep only data in it.`);
    }
  }

  #bug(message: string): JobError {
    return new JobError('FunctionFailed', `step "${this.#step.name}": the function ${message}`, { permanent: true });
  }
}

function isPromise(value: unknown): boolean {
  return value instanceof Promise;
}

export async function setUp(step: CallStep): Promise<unknown> {
  try {
    return await step.definition.setup?.(step.params);
  } catch (cause) {
    throw new JobError('FunctionFailed', `step "${step.name}": the function's setup failed: ${messageOf(cause)}`, {
      permanent: true,
      cause,
    });
  }
}
