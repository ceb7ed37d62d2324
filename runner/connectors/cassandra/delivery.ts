import { createHash } from 'node:crypto';
import { type QueryOptions, types } from 'cassandra-driver';
import { messageOf } from '../../errors.ts';
import type { OutputContext, WriteTerms } from '../connector.ts';
import { isRefusedRow } from './failures.ts';
import { InFlight, writesInFlight } from './in-flight.ts';
import { type RecentWrites, unsyncedMs, type Values } from './recent-writes.ts';
import type { Session } from './session.ts';
import { type BoundRow, type RefusedRow, type StagedRows, sizeOf } from './staged-rows.ts';

const lettersAtOnce = 1000;

export interface Inserts {
  readonly insert: string;
  /** In microseconds. */
  readonly timestamp: number;
  /** The step that the rows come from, for dead letters. */
  readonly input: string;
  /** Given the rows that the server accepts. */
  readonly recent?: RecentWrites;
}

export function optionsAt(timestamp: number): QueryOptions {
  return { prepare: true, timestamp: types.Long.fromNumber(timestamp) };
}

/** With stable conflicts, a row's own values decide whether it wins. */
export function stableOptions(values: Values, { location }: Session): QueryOptions | undefined {
  return location.conflicts === 'stable' ? optionsAt(timestampOfContent(values)) : undefined;
}

/** An unset value leaves its cell alone, where a null makes a tombstone. */
export function paramsOf(values: Values, { location }: Session): unknown[] {
  return location.nulls === 'delete' ? (values as unknown[]) : values.map((value) => value ?? types.unset);
}

/** Sends the rows of one write. After an outage it goes back over those that a crashed node may have lost. */
export class Delivery {
  readonly #session: Session;
  readonly #staged: StagedRows;
  readonly #inserts: Inserts;
  readonly #context: OutputContext;
  readonly #terms: WriteTerms;
  readonly #options: QueryOptions;
  readonly #inFlight = new InFlight(writesInFlight);
  readonly #refusedIds = new Set<number>();
  readonly #unreported: RefusedRow[] = [];
  /** Refused rows that stand for several, of which any may be to blame. */
  readonly #unsettled: BoundRow[] = [];
  readonly #accepted: Values[] = [];

  constructor(session: Session, staged: StagedRows, inserts: Inserts, context: OutputContext, terms: WriteTerms) {
    this.#session = session;
    this.#staged = staged;
    this.#inserts = inserts;
    this.#context = context;
    this.#terms = terms;
    this.#options = optionsAt(inserts.timestamp);
  }

  /** Returns the number of rows that were not refused. */
  async run(): Promise<number> {
    for (let start: number | undefined = 0; start !== undefined; ) start = await this.#sendFrom(start);
    return this.#staged.count - this.#refusedIds.size;
  }

  /** Returns where to begin again, if there was an outage. */
  async #sendFrom(start: number): Promise<number | undefined> {
    const before = this.#session.awaySince;
    const begun: { from: number; at: number }[] = [];
    const pages = this.#staged.pages(start, this.#session.location.nulls !== 'delete')[Symbol.asyncIterator]();
    try {
      for (let page = await pages.next(); !page.done; ) {
        const { from, rows, refused } = page.value;
        // A stream that is stopping still has its last commit to write.
        if (this.#context.bounded) this.#context.signal.throwIfAborted();
        if (this.#session.awaySince !== before) break;
        begun.push({ from, at: performance.now() });
        // The next page is read meanwhile, and is in before anything else uses the database.
        const coming = pages.next();
        coming.catch(() => {});
        try {
          for (const row of rows) await this.#inFlight.start(sizeOf(row.values), () => this.#send(row));
        } finally {
          page = await coming;
        }
        for (const refusal of refused) this.#note(refusal);
        await this.#catchUp();
      }
    } finally {
      await this.#inFlight.finish();
    }
    await this.#catchUp();
    const since = this.#session.awaySince;
    if (since === before || since === undefined) return undefined;
    return begun.findLast(({ at }) => at < since - unsyncedMs)?.from ?? start;
  }

  /** Tells whether the row was accepted. */
  #send(row: BoundRow): Promise<boolean> {
    const params = paramsOf(row.values, this.#session);
    const options = stableOptions(row.values, this.#session) ?? this.#options;
    const accepted = (): boolean => {
      if (this.#inserts.recent) this.#accepted.push(row.values);
      return true;
    };
    const refused = (error: unknown): boolean => {
      if (!isRefusedRow(error)) throw error;
      if (row.firstId < row.id) this.#unsettled.push(row);
      else this.#note({ id: row.id, cause: `Cassandra refused the row: ${messageOf(error).slice(0, 500)}` });
      return false;
    };
    return this.#session.run(
      ({ client }) => client.execute(this.#inserts.insert, params, options).then(accepted, refused),
      this.#context,
    );
  }

  async #catchUp(): Promise<void> {
    for (let row = this.#unsettled.pop(); row; row = this.#unsettled.pop()) await this.#sendApart(row);
    this.#inserts.recent?.add(this.#accepted.splice(0), this.#inserts.timestamp);
    await this.#report();
  }

  /** Sends a key's rows from the last backwards. They share a timestamp, so each leaves out the cells that a later one has set. */
  async #sendApart(merged: BoundRow): Promise<void> {
    const written = new Set<number>();
    for await (const row of this.#staged.partsOf(merged)) {
      if (this.#context.bounded) this.#context.signal.throwIfAborted();
      const values = row.values.map((value, at) => (at >= this.#staged.keyLength && written.has(at) ? null : value));
      const cells = values.flatMap((value, at) => (value === null || written.has(at) ? [] : at));
      if (cells.length === 0) continue;
      if (await this.#send({ ...row, values })) {
        if (this.#session.location.nulls === 'delete') return;
        for (const at of cells) written.add(at);
      }
      if (this.#unreported.length >= lettersAtOnce) await this.#report();
    }
  }

  #note(refusal: RefusedRow): void {
    if (!this.#refusedIds.has(refusal.id)) this.#unreported.push(refusal);
    this.#refusedIds.add(refusal.id);
  }

  async #report(): Promise<void> {
    while (this.#unreported.length > 0) {
      const refusals = this.#unreported.splice(0, lettersAtOnce);
      const given = await this.#staged.asJson(refusals.map(({ id }) => id));
      await this.#terms.reject(
        refusals.map(({ id, cause }) => ({
          kind: 'rejected',
          input: this.#inserts.input,
          origin: { kind: 'cassandra', name: this.#session.location.table, key: given.get(id)?.key.slice(0, 1000) },
          cause,
          raw: Buffer.from(given.get(id)?.row ?? ''),
          rebuilt: true,
        })),
      );
    }
  }
}

/** Cassandra keeps the write with the highest timestamp. These all lie before 1979, so a correction by hand outlasts them. */
function timestampOfContent(values: Values): number {
  // Stored rows depend on this hash.
  const hash = createHash('sha256');
  for (const value of values) hash.update(`${value?.length ?? ''}:`).update(value ?? '');
  return hash.digest().readUIntBE(0, 6);
}
