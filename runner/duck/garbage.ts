import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const growthBytes = 32 * 1024 * 1024;

/**
 * DuckDB's results and Kafka's buffers are freed only when their small JavaScript handles are collected. V8 sees little
 * of their size and would wait, while the process grew past its limit. This collects when the process has grown.
 */
export class Garbage {
  readonly #collect: () => void;
  /** The size at the last collection, or the least since. */
  #floor = process.memoryUsage.rss();
  #highest = 0;
  #lastAt = 0;
  #lastMs = 0;

  constructor() {
    setFlagsFromString('--expose-gc');
    this.#collect = runInNewContext('gc');
  }

  collectIfGrown(): void {
    const resident = process.memoryUsage.rss();
    const began = performance.now();
    this.#floor = Math.min(this.#floor, resident);
    // Collecting must stay a small share of the work, the more so while the process is smaller than it has been.
    const restMs = this.#lastMs * (resident > this.#highest - growthBytes ? 10 : 50);
    if (resident < this.#floor + growthBytes || began < this.#lastAt + restMs) return;
    this.#collect();
    this.#floor = resident;
    this.#highest = Math.max(this.#highest, resident);
    this.#lastAt = performance.now();
    this.#lastMs = this.#lastAt - began;
  }
}
