import type { StageTasks } from './stage-tasks.ts';

const waitMs = { now: 0, soon: 20, none: 400 };

/** Every turn has a fixed cost, so a worker that has caught up lets rows gather for some times the length of the last. */
const gathering = { times: 5, leastMs: 40, mostMs: 100 };

/** How long a commit may take to show in the shuffle topics before the sources get their turn again. */
const handOverMs = 30;

/** Under a backlog a turn takes batch after batch, for one commit. The first is short, for an early result. */
const stretchMs = { first: 250, longest: 1000 };

const restAfterMs = 3000;

export interface TurnOutcome {
  readonly now: number;
  readonly elapsedMs: number;
  /** The rows that it took from sources. */
  readonly read: number;
  /** Whether it told a later stage that windows may close. */
  readonly announced: boolean;
  readonly urgencies: readonly StageTasks['urgency'][];
  readonly lag: number | undefined;
}

/** When a worker's next turn begins, what it fetches, and how long it may go on. */
export class Cadence {
  readonly #shuffles: number;
  readonly #longestWaitMs: number;
  // The first turn tells the later stages who is here, which needs no records.
  #waitMs = 0;
  #pauseMs = 0;
  #hops = 0;
  #busyAt?: number;
  #hasBegun = false;
  #restsNow = false;
  #stretchMs = stretchMs.first;

  constructor(shuffles: number, drains: boolean) {
    this.#shuffles = shuffles;
    this.#longestWaitMs = drains ? waitMs.soon : waitMs.none;
  }

  /** Whether it only passes a closing window on. New source rows would delay each such hop by a turn. */
  get isHop(): boolean {
    return this.#hops > 0;
  }

  /** Before its fetch. */
  get pauseMs(): number {
    return this.#pauseMs;
  }

  /** How long its fetch may wait for records. */
  get waitMs(): number {
    return this.#waitMs;
  }

  /** Whether it takes another batch before it commits. A few records that have come meanwhile are no backlog. */
  goesOn({ elapsedMs, backlog, lastBatch }: { elapsedMs: number; backlog: number; lastBatch: number }): boolean {
    return !this.isHop && elapsedMs < this.#stretchMs && backlog > lastBatch;
  }

  /** True once, when the work has stopped for a while. */
  get restsNow(): boolean {
    return this.#restsNow;
  }

  note({ now, elapsedMs, read, announced, urgencies, lag }: TurnOutcome): void {
    const wait = Math.min(...urgencies.map((urgency) => waitMs[urgency]), this.#longestWaitMs);
    const wasHop = this.isHop;
    this.#hops = announced && this.#hops < this.#shuffles ? this.#hops + 1 : 0;
    this.#waitMs = this.isHop && wait > 0 ? handOverMs : wait;
    const gatherMs = Math.min(gathering.mostMs, Math.max(gathering.leastMs, gathering.times * elapsedMs));
    this.#pauseMs = read > 0 && !announced && lag === 0 && wait === waitMs.none ? gatherMs - elapsedMs : 0;
    if (lag === 0) this.#stretchMs = stretchMs.first;
    else if (!wasHop && read > 0) this.#stretchMs = Math.min(stretchMs.longest, 2 * this.#stretchMs);
    if (read > 0 || announced || !this.#hasBegun) this.#busyAt = now;
    this.#hasBegun = true;
    this.#restsNow = this.#busyAt !== undefined && now >= this.#busyAt + restAfterMs;
    if (this.#restsNow) this.#busyAt = undefined;
  }
}
