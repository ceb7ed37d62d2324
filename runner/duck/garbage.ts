import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { memoryLimit } from './limits.ts';
import { StreamHeap } from './stream-heap.ts';

const growthBytes = 32 * 1024 * 1024;

/**
 * DuckDB's results and Kafka's buffers are freed only when their small JavaScript handles are collected. V8 sees little
 * of their size and would wait, while the process grew past its limit. This collects when the process has grown.
 */
export class Garbage {
  readonly #collect: () => void;
  readonly #tightBytes = 0.8 * memoryLimit();
  #heap?: StreamHeap;
  /** The size at the last collection, or the least since. */
  #floor = process.memoryUsage.rss();
  #buffersFloor = 0;
  #highest = 0;
  #lastAt = 0;
  #lastMs = 0;

  constructor() {
    setFlagsFromString('--expose-gc');
    this.#collect = runInNewContext('gc');
    // With any flag changed, V8 refuses the compiled code that Node's own modules come with.
    setFlagsFromString('--no-expose-gc');
  }

  fitToStream(): void {
    this.#heap ??= new StreamHeap();
  }

  /** For when the work has paused, so that nothing else would set off a collection. */
  collectNow(): void {
    this.#collect();
    // Buffers are freed on another thread, which only the next collection waits for.
    this.#collect();
  }

  collectIfGrown(): void {
    this.#heap?.holdYoung();
    const resident = process.memoryUsage.rss();
    const began = performance.now();
    this.#floor = Math.min(this.#floor, resident);
    if (!(resident > this.#tightBytes ? this.#isPressing(resident) : this.#isWorthIt(resident, began))) return;
    this.#collect();
    this.#floor = resident;
    this.#buffersFloor = getHeapStatistics().external_memory;
    this.#highest = Math.max(this.#highest, resident);
    this.#lastAt = performance.now();
    this.#lastMs = this.#lastAt - began;
  }

  /** Collecting must stay a small share of the work, the more so while the process is smaller than it has been. */
  #isWorthIt(resident: number, now: number): boolean {
    const restMs = this.#lastMs * (resident > this.#highest - growthBytes ? 10 : 50);
    return resident >= this.#floor + growthBytes && now >= this.#lastAt + restMs;
  }

  /**
   * Near the limit, time is no object. Buffers are counted apart: freed ones stay resident and are filled again, so
   * by the size of the process alone, each round would leave room for more garbage than the last.
   */
  #isPressing(resident: number): boolean {
    const buffers = getHeapStatistics().external_memory;
    this.#buffersFloor = Math.min(this.#buffersFloor, buffers);
    return Math.max(resident - this.#floor, buffers - this.#buffersFloor) >= growthBytes * 0.75;
  }
}
