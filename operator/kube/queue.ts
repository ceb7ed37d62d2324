import { backOffMs } from './back-off.ts';

/** Resolves to the milliseconds after which the key wants another turn, if it does. A rejection is retried with back-off. */
export type Handler = (key: string) => Promise<number | undefined>;

export interface QueueOptions {
  /** How many quick turns run at once. */
  readonly quick: number;
  /** How many slow ones run beside them. */
  readonly slow: number;
  /** Groups take turns, so that one with many keys does not keep the others waiting. */
  readonly groupOf?: (key: string) => string;
}

const slowAfterMs = 1000;
/** A timer overflows after 24.8 days, and does not follow the wall clock when that is set. */
const longestDelayMs = 3_600_000;

type Pace = 'quick' | 'slow';

/**
 * Keys wait once however often they are added, and no key is handled twice at the same time. A turn that hangs gives
 * up its place among the quick ones, and its key stays among the slow until it has had a quick turn.
 */
export class WorkQueue {
  readonly #waiting = new Set<string>();
  /** The waiting keys that are not running, by group. */
  readonly #lines: Record<Pace, Map<string, Set<string>>> = { quick: new Map(), slow: new Map() };
  readonly #free: Record<Pace, number>;
  readonly #running = new Map<string, Promise<void>>();
  readonly #slowKeys = new Set<string>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  readonly #groupOf: (key: string) => string;
  #handle: Handler | undefined;

  constructor({ quick, slow, groupOf = () => '' }: QueueOptions) {
    this.#free = { quick, slow };
    this.#groupOf = groupOf;
  }

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    if (this.#waiting.has(key)) return;
    this.#waiting.add(key);
    if (!this.#running.has(key)) this.#lineUp(key);
    // Later, so that the keys of one burst of events merge.
    queueMicrotask(() => this.#fill());
  }

  /** Keys that were added earlier have waited for this. */
  start(handle: Handler): void {
    this.#handle = handle;
    this.#fill();
  }

  /** Resolves when the turns under way have ended. */
  async stop(): Promise<void> {
    this.#handle = undefined;
    for (const timer of this.#timers.values()) clearTimeout(timer);
    await Promise.all(this.#running.values());
  }

  #lineUp(key: string): void {
    const lines = this.#lines[this.#slowKeys.has(key) ? 'slow' : 'quick'];
    const group = this.#groupOf(key);
    lines.set(group, (lines.get(group) ?? new Set()).add(key));
  }

  #fill(): void {
    for (const pace of ['quick', 'slow'] as const) {
      const lines = this.#lines[pace];
      // A line that has been served goes to the back, where this loop meets it again.
      for (const [group, line] of lines) {
        if (!this.#handle || this.#free[pace] === 0) break;
        const [key = ''] = line;
        line.delete(key);
        lines.delete(group);
        if (line.size > 0) lines.set(group, line);
        this.#begin(key, pace, this.#handle);
      }
    }
  }

  #begin(key: string, from: Pace, handle: Handler): void {
    let pace = from;
    this.#waiting.delete(key);
    this.#slowKeys.delete(key);
    this.#free[pace]--;
    const slowing = setTimeout(() => {
      this.#slowKeys.add(key);
      if (pace === 'slow' || this.#free.slow === 0) return;
      pace = 'slow';
      this.#free.quick++;
      this.#free.slow--;
      this.#fill();
    }, slowAfterMs);
    const turn = this.#takeTurn(key, handle).finally(() => {
      clearTimeout(slowing);
      this.#free[pace]++;
      this.#running.delete(key);
      if (this.#waiting.has(key)) this.#lineUp(key);
      // It may never be heard of again.
      else if (!this.#timers.has(key)) this.#slowKeys.delete(key);
      this.#fill();
    });
    this.#running.set(key, turn);
  }

  async #takeTurn(key: string, handle: Handler): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    // Not before the caller has recorded this turn, in case the handler adds its own key.
    await undefined;
    let delayMs: number | undefined;
    try {
      delayMs = await handle(key);
      this.#failures.delete(key);
    } catch {
      const failures = this.#failures.get(key) ?? 0;
      this.#failures.set(key, failures + 1);
      delayMs = backOffMs(failures, 60_000);
    }
    if (delayMs === undefined || !this.#handle) return;
    const timer = setTimeout(() => this.add(key), Math.min(delayMs, longestDelayMs));
    this.#timers.set(key, timer);
  }
}
