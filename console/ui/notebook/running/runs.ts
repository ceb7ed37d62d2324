import type { QueryAnswer, QueryFailure, QueryResult } from '../../../server/notebook/api.ts';

export interface Run {
  /** As it was when the user ran it. A refresh repeats this, and not what is half typed since. */
  readonly sql: string;
  readonly phase: 'waiting' | 'running' | 'done' | 'cancelled';
  /** Started by the interval. */
  readonly automatic: boolean;
  /** When the phase began. */
  readonly since: number;
  /** The last one, which stays while the next is awaited, and if the same query then fails. */
  readonly result?: QueryResult & { readonly sql: string; readonly at: number };
  readonly failure?: Pick<QueryFailure, 'message' | 'at'>;
}

type Query = (sql: string, signal: AbortSignal) => Promise<QueryAnswer>;

/** Each query is a process on the server, and takes one of the browser's six connections to it. */
const atOnce = 2;

export const isBusy = (run: Run | undefined): boolean => run?.phase === 'waiting' || run?.phase === 'running';

/** The queries of one open notebook, by cell. Nothing runs or refreshes before `run` is called for its cell. */
export class Runs {
  readonly #query: Query;
  readonly #runs = new Map<string, Run>();
  readonly #underWay = new Map<string, AbortController>();
  readonly #listeners = new Set<() => void>();
  #intervals: ReadonlyMap<string, number | undefined> = new Map();
  #resting = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(query: Query) {
    this.#query = query;
  }

  of = (id: string): Run | undefined => this.#runs.get(id);
  /** Whether the user waits for something that they started. */
  awaited = (): boolean => [...this.#runs.values()].some((run) => isBusy(run) && !run.automatic);
  subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  run(id: string, sql: string): void {
    if (sql.trim() === '') return;
    this.#abort(id);
    const result = this.#runs.get(id)?.result;
    // Set anew, since the map's order is the queue's.
    this.#runs.delete(id);
    this.#runs.set(id, { sql, phase: 'waiting', automatic: false, since: Date.now(), result });
    this.#advance();
  }

  /** Also ends the cells' refreshing, until they are run again. */
  cancel(ids: readonly string[] = [...this.#runs.keys()]): void {
    for (const id of ids) {
      this.#abort(id);
      if (isBusy(this.of(id)) || this.#intervals.get(id)) this.#change(id, { phase: 'cancelled' });
    }
    this.#advance();
  }

  /** The cells that there are, each with its seconds between runs. The query of any other cell is cancelled. */
  setCells(intervals: ReadonlyMap<string, number | undefined>): void {
    this.#intervals = intervals;
    this.cancel([...this.#runs.keys()].filter((id) => !intervals.has(id)));
  }

  /** No refresh starts while it rests. Those that fell due start when it wakes, once each. */
  rest(resting: boolean): void {
    this.#resting = resting;
    this.#advance();
  }

  #abort(id: string): void {
    this.#underWay.get(id)?.abort();
    this.#underWay.delete(id);
  }

  #change(id: string, change: Partial<Run>): void {
    const run = this.#runs.get(id);
    if (run) this.#runs.set(id, { ...run, ...change, since: Date.now() });
  }

  /** The interval counts from the end of a run, so a slow query cannot pile up. */
  #refreshes(): { id: string; run: Run; due: number }[] {
    const pending = [...this.#runs].flatMap(([id, run]) => {
      const seconds = this.#intervals.get(id);
      return seconds && run.phase === 'done' && !this.#resting ? [{ id, run, due: run.since + seconds * 1000 }] : [];
    });
    return pending.sort((a, b) => a.due - b.due);
  }

  #advance(): void {
    clearTimeout(this.#timer);
    for (const [id, run] of this.#runs) {
      if (run.phase === 'waiting' && this.#underWay.size < atOnce) void this.#start(id, run.sql, false);
    }
    for (const { id, run, due } of this.#refreshes()) {
      if (this.#underWay.size >= atOnce) break;
      if (due > Date.now()) {
        this.#timer = setTimeout(() => this.#advance(), due - Date.now());
        break;
      }
      void this.#start(id, run.sql, true);
    }
    for (const listener of this.#listeners) listener();
  }

  async #start(id: string, sql: string, automatic: boolean): Promise<void> {
    const cancelling = new AbortController();
    this.#underWay.set(id, cancelling);
    this.#change(id, { phase: 'running', automatic });
    const answer = await this.#query(sql, cancelling.signal).catch((error: Error) => ({
      outcome: 'failed' as const,
      message: error.message,
    }));
    if (cancelling.signal.aborted) return;
    this.#underWay.delete(id);
    const last = this.of(id)?.result;
    if (answer.outcome === 'rows') {
      this.#change(id, { phase: 'done', failure: undefined, result: { ...answer, sql, at: Date.now() } });
    } else {
      this.#change(id, { phase: 'done', failure: answer, result: last?.sql === sql ? last : undefined });
    }
    this.#advance();
  }
}
