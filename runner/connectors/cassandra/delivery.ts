import { type QueryOptions, types } from 'cassandra-driver';
import { messageOf } from '../../errors.ts';
import type { OutputContext, WriteTerms } from '../connector.ts';
import { isRefusedRow } from './failures.ts';
import { InFlight } from './in-flight.ts';
import type { Session } from './session.ts';
import { type BoundRow, type RefusedRow, type StagedRows, sizeOf } from './staged-rows.ts';

const mostInFlight = { tasks: 256, bytes: 8 * 2 ** 20 };
const lettersAtOnce = 1000;
/** By default a node acknowledges a write up to ten seconds before it is on disk, and a crash loses it. */
const unsyncedMs = 15_000;

export interface Inserts {
  readonly insert: string;
  /** In microseconds. */
  readonly timestamp: number;
  /** The step that the rows come from, for dead letters. */
  readonly input: string;
}

/** Sends the rows of one write. After an outage it goes back over those that a crashed node may have lost. */
export class Delivery {
  readonly #session: Session;
  readonly #staged: StagedRows;
  readonly #inserts: Inserts;
  readonly #context: OutputContext;
  readonly #terms: WriteTerms;
  readonly #options: QueryOptions;
  readonly #inFlight = new InFlight(mostInFlight);
  readonly #refusedIds = new Set<number>();
  readonly #unreported: RefusedRow[] = [];

  constructor(session: Session, staged: StagedRows, inserts: Inserts, context: OutputContext, terms: WriteTerms) {
    this.#session = session;
    this.#staged = staged;
    this.#inserts = inserts;
    this.#context = context;
    this.#terms = terms;
    this.#options = { prepare: true, timestamp: types.Long.fromNumber(inserts.timestamp) };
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
    try {
      for await (const { from, rows, refused } of this.#staged.pages(
        start,
        this.#session.location.nulls !== 'delete',
      )) {
        // A stream that is stopping still has its last commit to write.
        if (this.#context.bounded) this.#context.signal.throwIfAborted();
        if (this.#session.awaySince !== before) break;
        begun.push({ from, at: performance.now() });
        for (const row of rows) await this.#inFlight.start(sizeOf(row.values), () => this.#send(row));
        for (const refusal of refused) this.#note(refusal);
        await this.#report();
      }
    } finally {
      await this.#inFlight.finish();
    }
    await this.#report();
    const since = this.#session.awaySince;
    if (since === before || since === undefined) return undefined;
    return begun.findLast(({ at }) => at < since - unsyncedMs)?.from ?? start;
  }

  #send({ id, values }: BoundRow): Promise<unknown> {
    const params = this.#session.location.nulls === 'delete' ? values : values.map((value) => value ?? types.unset);
    const noteRefusal = (error: unknown): void => {
      if (!isRefusedRow(error)) throw error;
      this.#note({ id, cause: `Cassandra refused the row: ${messageOf(error).slice(0, 500)}` });
    };
    return this.#session.run(
      ({ client }) => client.execute(this.#inserts.insert, params, this.#options).catch(noteRefusal),
      this.#context,
    );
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
