import type { Pace } from '../../pace.ts';

/** Rows that have not come back to this worker by then were filtered out, or went to others. */
const patienceMs = 1000;

/**
 * The pace of a source whose rows go to a spread stage, by what they cost there too. By its own cheap part alone, it
 * would move its backlog into the shuffle topic, where that makes for long turns and is not seen as a backlog.
 */
export class SpreadPace {
  readonly #pace: Pace;
  /** This turn's batch, which the spread stage cannot see before the commit, and the earlier ones that it may be working on. */
  #latest?: { readonly rows: number; readonly ms: number };
  #sent?: { rows: number; ms: number; turns: number; readonly since: number };

  constructor(pace: Pace) {
    this.#pace = pace;
  }

  get limit(): number {
    return this.#pace.limit;
  }

  get outlook(): number {
    return this.#pace.outlook;
  }

  record(rows: number, ms: number): void {
    this.#latest = { rows, ms };
  }

  endTurn(spreadMs: number, isBehind: boolean, now: number): void {
    const sent = this.#sent;
    if (sent && spreadMs > 0) Object.assign(sent, { ms: sent.ms + spreadMs, turns: sent.turns + 1 });
    if (sent && !isBehind && (spreadMs > 0 || now - sent.since >= patienceMs)) {
      // For each turn, or several short ones would pass for one whose cost fewer rows do not lower.
      const turns = Math.max(1, sent.turns);
      this.#pace.record(sent.rows / turns, sent.ms / turns);
      this.#sent = undefined;
    }
    if (!this.#latest) return;
    this.#sent ??= { rows: 0, ms: 0, turns: 0, since: now };
    this.#sent.rows += this.#latest.rows;
    this.#sent.ms += this.#latest.ms;
    this.#latest = undefined;
  }
}
