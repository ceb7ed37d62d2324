import { setTimeout as sleep } from 'node:timers/promises';
import type { CassandraLocation } from '../../job.ts';
import { type DatabaseAccess, databaseAccess } from '../database/access.ts';
import { withRetries } from '../database/retry.ts';
import { type Connected, connectClient } from './client.ts';
import { failureOf, isPassing, isUnreachable } from './failures.ts';

export interface Patience {
  /** Ends the wait for a server that is away. It does not keep a request from being tried once. */
  readonly signal?: AbortSignal;
  warn?(message: string): void;
}

const warningPauseMs = 30_000;
const connectPauseMs = 500;

/** A connection to a cluster that outlasts restarts. Every request through it must be safe to repeat. */
export class Session {
  readonly location: CassandraLocation;
  /** Starts a message. */
  readonly place: string;
  /** The time of the last answer before a node last went down, or none could be reached. */
  awaySince: number | undefined;
  /** Called whenever `awaySince` is set, also while no request is under way. */
  onOutage: (() => void) | undefined;
  #answeredAt = 0;
  #access: DatabaseAccess;
  #connected: Promise<Connected> | undefined;
  #warnedAt = Number.NEGATIVE_INFINITY;
  #triedAt = Number.NEGATIVE_INFINITY;
  #isClosed = false;

  private constructor(location: CassandraLocation, access: DatabaseAccess) {
    this.location = location;
    this.place = `${access.at}, table ${location.table}`;
    this.#access = access;
  }

  /** Fails at once if no node answers, since a wrong address should not look like a slow job. */
  static async open(location: CassandraLocation): Promise<Session> {
    const session = new Session(location, await databaseAccess(location));
    await session.#attempt(async () => {}).catch((error) => Promise.reject(session.#explain(error)));
    return session;
  }

  /** Repeats the request while the cluster is away or overloaded. A failure is a JobError, with the driver's as its cause. */
  run<Result>(request: (connected: Connected) => Promise<Result>, patience: Patience = {}): Promise<Result> {
    return this.#attempt(request).catch(async (first) => {
      if (!isPassing(first)) throw this.#explain(first);
      if (performance.now() > this.#warnedAt + warningPauseMs && !this.#isClosed) {
        this.#warnedAt = performance.now();
        patience.warn?.(`${this.#explain(first).message} Trying again.`);
      }
      // Hundreds of requests may wait, and Node warns of more than ten listeners on one signal.
      const signal = patience.signal && AbortSignal.any([patience.signal]);
      const isTransient = (error: unknown): boolean => !this.#isClosed && isPassing(error);
      return withRetries(() => this.#attempt(request), { signal, isTransient }).catch((error) => {
        signal?.throwIfAborted();
        throw this.#explain(error);
      });
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#drop(this.#connected);
  }

  async #attempt<Result>(request: (connected: Connected) => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new Error('the connection was closed');
    this.#connected ??= this.#connect();
    const current = this.#connected;
    let connected: Connected | undefined;
    try {
      connected = await current;
      const result = await request(connected);
      this.#answeredAt = performance.now();
      return result;
    } catch (error) {
      if (!connected) this.#noteOutage();
      // A new client resolves the names and reads the Secret again, and after a restart both may have changed.
      if (!connected || isUnreachable(error)) await this.#drop(current);
      throw error;
    }
  }

  async #connect(): Promise<Connected> {
    // All requests that wait share one attempt, so a node that is starting sees few.
    await sleep(Math.max(0, this.#triedAt + connectPauseMs - performance.now()));
    this.#triedAt = performance.now();
    this.#access = await databaseAccess(this.location);
    const connected = await connectClient(this.location, this.#access);
    connected.client.on('hostDown', () => this.#noteOutage());
    return connected;
  }

  #noteOutage(): void {
    if (this.#isClosed) return;
    this.awaySince = this.#answeredAt;
    this.onOutage?.();
  }

  async #drop(connected: Promise<Connected> | undefined): Promise<void> {
    if (connected !== this.#connected) return;
    this.#connected = undefined;
    await connected?.then(({ client }) => client.shutdown()).catch(() => {});
  }

  #explain(error: unknown): Error {
    return failureOf(error, this.place, this.#access);
  }
}
