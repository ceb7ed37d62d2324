import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { InFlight, writesInFlight } from './in-flight.ts';

/** By default a node acknowledges a write up to ten seconds before it is on disk, and a crash loses it. */
export const unsyncedMs = 15_000;
/** A node that dies without closing its connections is missed only when a heartbeat and a new connection time out. */
const unnoticedMs = 75_000;
const mostBytes = 32 * 2 ** 20;
const closingMs = 5000;

export type Values = readonly (Buffer | null)[];

export interface Resending {
  send(values: Values, timestamp: number): Promise<unknown>;
  /** Whether a failure to send only means that the cluster is still away. */
  isPassing(error: unknown): boolean;
  warn(message: string): void;
  /** In milliseconds. */
  now(): number;
}

interface Kept {
  acceptedAt: number;
  readonly timestamp: number;
  /** Serialized, since many small buffers take several times the room. */
  readonly rows: Buffer;
}

/** The rows that a stream wrote last, to send again if a node goes down. They keep their timestamps, so they undo nothing. */
export class RecentWrites {
  readonly #terms: Resending;
  readonly #kept: Kept[] = [];
  #bytes = 0;
  /** When the newest rows that are no longer kept were accepted. */
  #forgottenAt = Number.NEGATIVE_INFINITY;
  #outages = 0;
  #mendedOutages = 0;
  #mending: Promise<void> | undefined;
  #isClosed = false;

  constructor(terms: Resending) {
    this.#terms = terms;
  }

  /** Takes note of rows that the server has just accepted. */
  add(rows: readonly Values[], timestamp: number): void {
    if (rows.length === 0) return;
    const kept = { acceptedAt: this.#terms.now(), timestamp, rows: serialize(rows) };
    this.#kept.push(kept);
    this.#bytes += kept.rows.length;
    this.#forget(kept.acceptedAt - unsyncedMs);
  }

  /** Begins to send at once, since a quiet stream may not write again for hours. */
  noteOutage(): void {
    const now = this.#terms.now();
    this.#forget(now - unsyncedMs - unnoticedMs);
    if (this.#isMended && this.#forgottenAt > now - unsyncedMs) {
      this.#terms.warn('a node went down, and its last writes were too many to keep. Some may be lost if it crashed.');
    }
    this.#outages++;
    if (!this.#mending) this.#keepMending();
  }

  /** Resolves when all that an outage may have lost has been sent again. */
  async mend(): Promise<void> {
    if (this.#isMended) return;
    this.#mending ??= this.#resend().finally(() => {
      this.#mending = undefined;
    });
    await this.#mending;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#isMended) return;
    await Promise.race([this.mend().catch(() => {}), sleep(closingMs, undefined, { ref: false })]);
    if (this.#isMended) return;
    this.#terms.warn('the job ends before it could repeat its last writes. They may be lost if a node crashed.');
  }

  get #isMended(): boolean {
    return this.#mendedOutages === this.#outages;
  }

  /** Any other failure comes up again in the next write. */
  #keepMending(): void {
    this.mend().catch((error) => {
      if (!this.#isClosed && this.#terms.isPassing(error)) this.#keepMending();
    });
  }

  async #resend(): Promise<void> {
    while (!this.#isMended) {
      const outages = this.#outages;
      const inFlight = new InFlight(writesInFlight);
      const kept = [...this.#kept];
      try {
        for (const { rows, timestamp } of kept) {
          const all: Values[] = deserialize(rows);
          const size = Math.ceil(rows.length / all.length);
          for (const values of all) await inFlight.start(size, () => this.#terms.send(values, timestamp));
        }
      } finally {
        await inFlight.finish();
      }
      // A second crash could lose them again.
      for (const some of kept) some.acceptedAt = this.#terms.now();
      this.#mendedOutages = outages;
    }
  }

  #forget(before: number): void {
    for (let oldest = this.#kept[0]; oldest; oldest = this.#kept[0]) {
      if (this.#bytes <= mostBytes && !(this.#isMended && oldest.acceptedAt < before)) return;
      this.#kept.shift();
      this.#bytes -= oldest.rows.length;
      this.#forgottenAt = oldest.acceptedAt;
    }
  }
}
