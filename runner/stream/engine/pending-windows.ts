import type { Window } from '../../job.ts';
import { floorTime } from './marks.ts';

/** For windows of more panes than this, only the panes that hold rows are listed. */
export const mostPanesListed = 1000;

export interface ClosingWindow {
  readonly span: string;
  readonly start: number;
  readonly end: number;
}

export interface DueWindow extends ClosingWindow {
  /** The rows that were shuffled for it. */
  readonly rows: number;
}

/** The windows of one task that hold rows and have not been emitted, each with its number of rows. */
export class PendingWindows {
  readonly #byEnd = new Map<number, Map<Window, number>>();
  #earliest = Number.POSITIVE_INFINITY;

  /** Infinity when there is none. */
  get earliestEnd(): number {
    return this.#earliest;
  }

  /** Adds rows at one time to each window around that time which ends after `emitted`. */
  addAround(windows: readonly Window[], time: number, rows: number, emitted: number): void {
    for (const window of windows) {
      const lastEnd = floorTime(time, window.every) + window.size;
      for (let end = lastEnd; end > Math.max(time, emitted); end -= window.every) this.add(window, end, rows);
    }
  }

  add(window: Window, end: number, rows: number): void {
    const sizes = this.#byEnd.get(end) ?? new Map<Window, number>();
    this.#byEnd.set(end, sizes.set(window, (sizes.get(window) ?? 0) + rows));
    this.#earliest = Math.min(this.#earliest, end);
  }

  *endingBy(watermark: number): Generator<[end: number, window: Window, rows: number]> {
    if (this.#earliest > watermark) return;
    for (const [end, sizes] of this.#byEnd) {
      if (end <= watermark) for (const [window, rows] of sizes) yield [end, window, rows];
    }
  }

  removeThrough(watermark: number): void {
    if (this.#earliest > watermark) return;
    this.#earliest = Number.POSITIVE_INFINITY;
    for (const end of this.#byEnd.keys()) {
      if (end <= watermark) this.#byEnd.delete(end);
      else this.#earliest = Math.min(this.#earliest, end);
    }
  }
}

/**
 * The next windows to close among several tasks, by end and then by size. It stops once they hold about `budget` rows,
 * but never between two with the same end.
 */
export function nextToClose(
  pending: readonly PendingWindows[],
  watermark: number,
  pane: number,
  budget: number,
): { windows: DueWindow[]; cost: number; complete: boolean } {
  const all = new PendingWindows();
  for (const task of pending) for (const [end, window, rows] of task.endingBy(watermark)) all.add(window, end, rows);
  const due = [...all.endingBy(watermark)].sort(([endA, a], [endB, b]) => endA - endB || a.size - b.size);

  const windows: DueWindow[] = [];
  let cost = 0;
  for (const [end, { span, size }, rows] of due) {
    if (cost >= budget && end !== windows.at(-1)?.end) return { windows, cost, complete: false };
    windows.push({ span, start: end - size, end, rows });
    cost += rows + Math.min(size / pane, mostPanesListed);
  }
  return { windows, cost, complete: true };
}

/** From these sizes on, a window's own statement costs less than its share of a join with the others, or of their sort. */
const worthStatement = { rows: 100_000, groupsToRank: 6000 };

/** Cuts windows into the runs that close in one statement each. */
export function inStatements(windows: readonly DueWindow[], pane: number, picksBest: boolean): DueWindow[][] {
  // Its groups are at least those of one pane, and at most those of all.
  const likelyGroups = ({ rows, start, end }: DueWindow): number => rows / Math.sqrt((end - start) / pane);
  const isLarge = (window: DueWindow): boolean =>
    window.rows >= worthStatement.rows || (picksBest && likelyGroups(window) >= worthStatement.groupsToRank);
  // Where the best are picked, a later stage puts the windows in order, so the small ones can all go together.
  const ordered = picksBest ? windows.toSorted((a, b) => Number(isLarge(a)) - Number(isLarge(b))) : windows;
  const runs: DueWindow[][] = [];
  for (const window of ordered) {
    const run = runs.at(-1);
    if (run?.[0] && !isLarge(run[0]) && !isLarge(window)) run.push(window);
    else runs.push([window]);
  }
  return runs;
}
