const targetMs = 1000;
const fastestGrowth = 4;

/** How much work to take at once so that it lasts about a second, however costly each piece turns out to be. */
export class Pace {
  #limit: number;
  readonly #most: number;
  readonly #targetMs: number;

  constructor(first: number, most: number, target = targetMs) {
    this.#limit = first;
    this.#most = most;
    this.#targetMs = target;
  }

  get limit(): number {
    return this.#limit;
  }

  record(done: number, elapsedMs: number): void {
    const fitting = Math.floor((done * this.#targetMs) / Math.max(elapsedMs, 1));
    // A small piece of work is mostly fixed cost, and says nothing about how much would fit.
    const limit =
      elapsedMs > this.#targetMs
        ? Math.max(fitting, done / fastestGrowth)
        : Math.max(this.#limit, Math.min(fitting, done * fastestGrowth));
    this.#limit = Math.max(1, Math.min(this.#most, Math.floor(limit)));
  }
}
