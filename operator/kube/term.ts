import { setMaxListeners } from 'node:events';

/** A reading of both clocks: the monotonic one stands still while a machine is suspended, and the other can be set back. */
export interface Moment {
  readonly monotonic: number;
  readonly wall: number;
}

export function thisMoment(): Moment {
  return { monotonic: performance.now(), wall: Date.now() };
}

/** One unbroken stretch of being the leader. Once it has ended it stays so, whatever happens to the Lease. */
export class Term {
  readonly #ending = new AbortController();
  readonly #lastsMs: number;
  #renewed: Moment;

  /** `since` is when the Lease was asked for, which is before any rival can have seen it taken. */
  constructor(lastsMs = Number.POSITIVE_INFINITY, since = thisMoment()) {
    this.#lastsMs = lastsMs;
    this.#renewed = since;
    setMaxListeners(0, this.#ending.signal);
  }

  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** By the clock and not by a timer, which in a process that was frozen may fire after other work has run. */
  isHeld(): boolean {
    const { monotonic, wall } = thisMoment();
    if (Math.max(monotonic - this.#renewed.monotonic, wall - this.#renewed.wall) >= this.#lastsMs) this.end();
    return !this.signal.aborted;
  }

  assertHeld(): void {
    if (!this.isHeld()) throw new Error('This operator is no longer the leader.');
  }

  renew(since: Moment): void {
    if (this.isHeld()) this.#renewed = since;
  }

  end(): void {
    this.#ending.abort();
  }
}
