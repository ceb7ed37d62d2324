import { setTimeout as sleep } from 'node:timers/promises';

/** Spaces requests out: a second's worth may go at once, and the rest wait their turn. */
export class Pacer {
  readonly #gapMs: number;
  #nextAt = Number.NEGATIVE_INFINITY;
  #pausedUntil = Number.NEGATIVE_INFINITY;

  constructor(perSecond: number) {
    this.#gapMs = 1000 / perSecond;
  }

  async turn(): Promise<void> {
    do {
      const now = performance.now();
      // What was saved up before a pause is lost, so that a server that has just come back meets no burst.
      this.#nextAt = Math.max(this.#nextAt + this.#gapMs, now - 1000, this.#pausedUntil);
      if (this.#nextAt <= now) return;
      await sleep(Math.ceil(this.#nextAt - now) + 1, undefined, { ref: false });
    } while (performance.now() < this.#pausedUntil);
  }

  pause(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, performance.now() + ms);
  }
}
