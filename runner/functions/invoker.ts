import { setImmediate as breathe } from 'node:timers/promises';
import { JobError, messageOf } from '../errors.ts';
import { Pace } from '../pace.ts';
import type { CallStep } from '../plan/plan.ts';
import type { InputRow, RowFunction } from './define.ts';
import { decodeState, encodeState } from './state-codec.ts';

export type Row = InputRow<Record<string, string>>;

/** A key's state as stored. Null stands for the initial state. */
export interface StoredState {
  bytes: Uint8Array | null;
}

export interface Collector {
  result(row: number, result: unknown): void;
  failure(row: number, cause: string): void;
}

/** A function that computes for longer than this at a stretch would keep the worker's heartbeats from going out. */
const stretchMs = 200;

/** Calls a user's function, in pieces short enough to leave the process responsive, and around the rows that it throws on. */
export class Invoker {
  readonly #step: CallStep;
  readonly #function: RowFunction;
  readonly #resource: unknown;
  readonly #initial: Buffer;
  readonly #pace = new Pace(16, Number.POSITIVE_INFINITY, stretchMs);
  #lastBreath = performance.now();

  constructor(step: CallStep, definition: RowFunction, resource: unknown) {
    this.#step = step;
    this.#function = definition;
    this.#resource = resource;
    this.#initial = encodeState(definition.initialState?.());
  }

  /** Runs `rows` from `from` up to `to`, which with a state are all of one key. */
  async run(rows: readonly Row[], from: number, to: number, collector: Collector, state?: StoredState): Promise<void> {
    for (let start = from; start < to; ) {
      const end = Math.min(to, start + this.#pace.limit);
      const began = performance.now();
      await this.#attempt(rows, start, end, collector, state);
      const now = performance.now();
      this.#pace.record(end - start, now - began);
      start = end;
      if (now - this.#lastBreath > stretchMs) {
        await breathe();
        this.#lastBreath = performance.now();
      }
    }
  }

  async #attempt(
    rows: readonly Row[],
    from: number,
    to: number,
    collector: Collector,
    stored?: StoredState,
  ): Promise<void> {
    const batch = rows.slice(from, to);
    // The state is read afresh for each call, so that a call which throws leaves no trace in it.
    const state = { value: stored?.bytes ? decodeState(stored.bytes) : this.#function.initialState?.() };
    let results: unknown;
    try {
      this.#requireValues(batch);
      results = this.#function.run(batch, { params: this.#step.params, resource: this.#resource, state });
      if (!Array.isArray(results)) results = await results;
    } catch (error) {
      if (batch.length === 1) return collector.failure(from, messageOf(error).slice(0, 1000));
      const middle = from + Math.floor(batch.length / 2);
      await this.#attempt(rows, from, middle, collector, stored);
      return this.#attempt(rows, middle, to, collector, stored);
    }

    if (
      !Array.isArray(results) ||
      results.length !== batch.length ||
      results.some((result) => result instanceof Promise)
    ) {
      const given = Array.isArray(results) ? `${results.length} results, or promises,` : 'no array';
      throw this.#bug(
        `returned ${given} for ${batch.length} rows. Return one result for each row, as rows.map(…) does: a row, an array of rows, or null. Pass promises through Promise.all.`,
      );
    }
    if (stored) stored.bytes = this.#encode(state.value);
    for (const [index, result] of results.entries()) collector.result(from + index, result);
  }

  #requireValues(rows: readonly Row[]): void {
    for (const name of this.#step.required) {
      if (rows.some((row) => row[name] === null))
        throw new Error(`column "${name}" is null, but the function declares it not null`);
    }
  }

  #encode(value: unknown): Buffer | null {
    try {
      const bytes = value === undefined ? null : encodeState(value);
      return bytes?.equals(this.#initial) ? null : bytes;
    } catch (error) {
      throw this.#bug(`left a state that cannot be saved: ${messageOf(error)} Keep only data in it.`);
    }
  }

  #bug(message: string): JobError {
    return new JobError('FunctionFailed', `step "${this.#step.name}": the function ${message}`, { permanent: true });
  }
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
