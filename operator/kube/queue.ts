import { backOffMs } from './back-off.ts';

/** Resolves to the milliseconds after which the key wants another turn, if it does. A rejection is retried with back-off. */
export type Handler = (key: string) => Promise<number | undefined>;

/** Keys wait once however often they are added, and no key is handled twice at the same time. */
export class WorkQueue {
  readonly #waiting = new Set<string>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  readonly #concurrency: number;
  #handle: Handler | undefined;

  constructor(concurrency: number) {
    this.#concurrency = concurrency;
  }

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    this.#waiting.add(key);
    // Later, so that the keys of one burst of events merge.
    queueMicrotask(() => this.#fill());
  }

  /** Keys that were added earlier have waited for this. */
  start(handle: Handler): void {
    this.#handle = handle;
    this.#fill();
  }

  async stop(): Promise<void> {
    this.#handle = undefined;
    await Promise.all(this.#running.values());
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #fill(): void {
    for (const key of this.#waiting) {
      if (!this.#handle || this.#running.size >= this.#concurrency) return;
      if (this.#running.has(key)) continue;
      this.#waiting.delete(key);
      const turn = this.#takeTurn(key, this.#handle).finally(() => {
        this.#running.delete(key);
        this.#fill();
      });
      this.#running.set(key, turn);
    }
  }

  async #takeTurn(key: string, handle: Handler): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    let delayMs: number | undefined;
    try {
      delayMs = await handle(key);
      this.#failures.delete(key);
    } catch {
      const failures = this.#failures.get(key) ?? 0;
      this.#failures.set(key, failures + 1);
      delayMs = backOffMs(failures, 60_000);
    }
    if (delayMs !== undefined)
      this.#timers.set(
        key,
        setTimeout(() => this.add(key), delayMs),
      );
  }
}
