const fastestChange = 8;
const longestStretch = 25;

/** How much work to take at once so that it lasts about a second, however costly each piece turns out to be. */
export class Pace {
  #limit: number;
  #growth = fastestChange;
  #fixedMs = 0;
  #firstSlow?: { done: number; elapsedMs: number };
  readonly #most: number;
  readonly #targetMs: number;

  constructor(first: number, most: number, targetMs = 1000) {
    this.#limit = Math.min(first, most);
    this.#most = most;
    this.#targetMs = targetMs;
  }

  get limit(): number {
    return this.#limit;
  }

  /** The limit after the next, if it goes on growing as it last did. For work that is prepared ahead. */
  get outlook(): number {
    return Math.min(this.#most, this.#limit * this.#growth);
  }

  record(done: number, elapsedMs: number): void {
    this.#noteFixedCost(done, elapsedMs);
    const target = Math.min(Math.max(this.#targetMs, 2 * this.#fixedMs), longestStretch * this.#targetMs);
    this.#firstSlow = elapsedMs > target ? (this.#firstSlow ?? { done, elapsedMs }) : undefined;
    const fitting = (done * target) / Math.max(elapsedMs, 1);
    const limit =
      elapsedMs > target
        ? Math.max(fitting, done / fastestChange)
        : Math.max(this.#limit, Math.min(fitting, done * fastestChange));
    this.#growth = Math.max(1, limit / this.#limit);
    this.#limit = Math.max(1, Math.min(this.#most, Math.floor(limit)));
  }

  /** A cost that less work does not lower, such as a scan of a large table, is repaid only by taking more. */
  #noteFixedCost(done: number, elapsedMs: number): void {
    const slow = this.#firstSlow;
    const isFixed = slow && (done <= slow.done / 2 || done === 1) && elapsedMs >= 0.8 * slow.elapsedMs;
    this.#fixedMs = isFixed ? elapsedMs : Math.min(this.#fixedMs, elapsedMs);
  }
}
