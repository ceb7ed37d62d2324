import type { Page } from './input-pages.ts';
import type { StoredState } from './invoker.ts';
import type { KeptState } from './store/entries.ts';

/** Where a keyed step finds the state that its keys had, and leaves the state that they have now. */
export interface StateKeeper {
  get(task: number, key: string): KeptState | undefined;
  set(task: number, key: string, state: KeptState): void;
  /** Whether it holds all that it should in memory, so that the next key must wait. */
  readonly isFull: boolean;
}

interface Visit extends StoredState {
  readonly task: number;
  readonly key: string;
  readonly found: string | null;
  time: number;
}

/** Hands out the state of one key after another, as their rows come in order. */
export class KeyStates {
  readonly #ttl: number;
  #keeper?: StateKeeper;
  #visit?: Visit;

  constructor(ttl: number) {
    this.#ttl = ttl;
  }

  get isFull(): boolean {
    return this.#keeper?.isFull === true;
  }

  /** Without a keeper, state lasts only while its key's rows do, as in a batch. */
  begin(keeper?: StateKeeper): void {
    this.#keeper = keeper;
    this.#visit = undefined;
  }

  /** Whether a row goes on from the same state as the row before it. */
  continues({ keys, times }: Page, row: number): boolean {
    const visit = this.#visit;
    const time = times[row] as number;
    if (!visit || keys[row] !== visit.key || time - visit.time >= this.#ttl) return false;
    visit.time = time;
    return true;
  }

  stateFor({ keys, times, tasks }: Page, row: number): StoredState {
    const key = keys[row] as string;
    const time = times[row] as number;
    let visit = this.#visit;
    if (visit?.key !== key) {
      this.leave();
      const task = tasks[row] as number;
      const kept = this.#keeper?.get(task, key);
      const bytes = kept?.bytes ?? null;
      visit = { task, key, time: kept?.time ?? time, bytes, found: bytes };
      this.#visit = visit;
    }
    if (time - visit.time >= this.#ttl) visit.bytes = null;
    visit.time = time;
    return visit;
  }

  /** Keeps the state of the last key. */
  leave(): void {
    const visit = this.#visit;
    this.#visit = undefined;
    if (!visit) return;
    // With a time to live, a row renews a state even if it leaves it as it was.
    const isRenewed = visit.bytes !== null && this.#ttl !== Number.POSITIVE_INFINITY;
    if (isRenewed || visit.bytes !== visit.found) this.#keeper?.set(visit.task, visit.key, visit);
  }
}
