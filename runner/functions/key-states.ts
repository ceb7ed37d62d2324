import type { Database } from '../duck/database.ts';
import type { StoredState } from './invoker.ts';

/** Where a keyed step finds the state that its keys had, and leaves the state that they have now. */
export interface StateTables {
  /** A query for `__weir_first` (the key's first input row), `__weir_time` (that of its last row so far) and `__weir_value`. */
  readonly before: string;
  /** A table of `__weir_first`, `__weir_time` and `__weir_value`, which gets a row for each key that has changed. */
  readonly after: string;
}

interface Visit extends StoredState {
  readonly first: number;
  readonly found: Uint8Array | null;
  time: number;
}

/** Hands out the state of one key after another, as their rows come in order. */
export class KeyStates {
  readonly #database: Database;
  readonly #ttl: number;
  readonly #tables?: StateTables;
  #page = new Map<number, { time: number; bytes: Uint8Array | null }>();
  #changed: Visit[] = [];
  #key?: string;
  #visit?: Visit;

  /** Without tables, state lasts only while its key's rows do, as in a batch. */
  constructor(database: Database, ttl: number, tables?: StateTables) {
    this.#database = database;
    this.#ttl = ttl;
    this.#tables = tables;
  }

  async loadPage(from: number, to: number): Promise<void> {
    if (!this.#tables) return;
    await this.#save();
    const rows = await this.#database.rows<{ first: number; time: number; bytes: Uint8Array | null }>(
      `select __weir_first::double as first, __weir_time::double as time, __weir_value as bytes
       from (${this.#tables.before}) where __weir_first >= ${from} and __weir_first < ${to}`,
    );
    this.#page = new Map(rows.map((row) => [row.first, row]));
  }

  /** Whether a row with this key and time goes on from the same state as the row before it. */
  continues(key: string, time: number): boolean {
    if (key !== this.#key || !this.#visit || time - this.#visit.time >= this.#ttl) return false;
    this.#visit.time = time;
    return true;
  }

  stateFor(key: string, time: number, row: number): StoredState {
    if (key !== this.#key || !this.#visit) {
      this.#leave();
      const { time: last = time, bytes = null } = this.#page.get(row) ?? {};
      this.#key = key;
      this.#visit = { first: row, time: last, bytes, found: bytes };
    }
    if (time - this.#visit.time >= this.#ttl) this.#visit.bytes = null;
    this.#visit.time = time;
    return this.#visit;
  }

  async finish(): Promise<void> {
    this.#leave();
    await this.#save();
  }

  #leave(): void {
    const visit = this.#visit;
    this.#visit = undefined;
    if (!visit || !this.#tables) return;
    const { bytes, found } = visit;
    // With a time to live, a row renews a state even if it leaves it as it was.
    const same =
      bytes && found ? this.#ttl === Number.POSITIVE_INFINITY && Buffer.compare(bytes, found) === 0 : bytes === found;
    if (!same) this.#changed.push(visit);
  }

  async #save(): Promise<void> {
    if (!this.#tables || this.#changed.length === 0) return;
    const appender = await this.#database.connection.createAppender(this.#tables.after);
    for (const { first, time, bytes } of this.#changed) {
      appender.appendDouble(first);
      appender.appendDouble(time);
      if (bytes) appender.appendBlob(bytes);
      else appender.appendNull();
      appender.endRow();
    }
    appender.closeSync();
    this.#changed = [];
  }
}
