import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const growthBytes = 32 * 1024 * 1024;

/**
 * DuckDB's results and Kafka's buffers are freed only when their small JavaScript handles are collected. V8 sees little
 * of their size and would wait, while the process grew past its limit. This collects when the process has grown.
 */
export class Garbage {
  readonly #collect: () => void;
  #floor = process.memoryUsage.rss();
  #notBefore = 0;

  constructor() {
    setFlagsFromString('--expose-gc');
    this.#collect = runInNewContext('gc');
  }

  collectIfGrown(): void {
    const resident = process.memoryUsage.rss();
    const began = performance.now();
    this.#floor = Math.min(this.#floor, resident);
    if (resident < this.#floor + growthBytes || began < this.#notBefore) return;
    this.#collect();
    this.#floor = resident;
    // A function may hold a large heap, which must not make collecting most of the work.
    this.#notBefore = performance.now() + 10 * (performance.now() - began);
  }
}
