export const minute = 60_000;
const windowMinutes = 10;

/** One row of the answer, in a form that every engine's output can be put in. */
export interface Placing {
  /** Epoch milliseconds. */
  readonly windowEnd: number;
  readonly rank: number;
  readonly tconst: string;
  readonly average: number;
  readonly votes: number;
}

type Totals = Map<string, { points: number; votes: number }>;

/** The right answer, by plain counting and with nothing of any engine. */
export class Tally {
  readonly #minutes = new Map<number, Totals>();

  add(tconst: string, score: number, time: number): void {
    const key = Math.floor(time / minute);
    const totals = this.#minutes.get(key) ?? new Map();
    this.#minutes.set(key, totals);
    addTo(totals, tconst, score, 1);
  }

  placings(): Placing[] {
    const lastMinutes = new Set<number>();
    for (const key of this.#minutes.keys()) for (let i = 0; i < windowMinutes; i++) lastMinutes.add(key + i);
    return [...lastMinutes].flatMap((last) => this.#bestOfWindow(last));
  }

  #bestOfWindow(lastMinute: number): Placing[] {
    const window: Totals = new Map();
    for (let key = lastMinute; key > lastMinute - windowMinutes; key--) {
      for (const [tconst, { points, votes }] of this.#minutes.get(key) ?? []) addTo(window, tconst, points, votes);
    }
    return [...window]
      .map(([tconst, { points, votes }]) => ({ tconst, average: points / votes, votes }))
      .sort((a, b) => b.average - a.average || b.votes - a.votes || (a.tconst < b.tconst ? -1 : 1))
      .slice(0, 3)
      .map((title, index) => ({ windowEnd: (lastMinute + 1) * minute, rank: index + 1, ...title }));
  }
}

function addTo(totals: Totals, tconst: string, points: number, votes: number): void {
  const before = totals.get(tconst);
  totals.set(tconst, { points: (before?.points ?? 0) + points, votes: (before?.votes ?? 0) + votes });
}

/** The first difference between two answers, in whatever order their rows came. */
export function firstDifference(actual: readonly Placing[], expected: readonly Placing[]): string | undefined {
  const sorted = (rows: readonly Placing[]): Placing[] =>
    rows.toSorted((a, b) => a.windowEnd - b.windowEnd || a.rank - b.rank);
  const [got, wanted] = [sorted(actual), sorted(expected)];
  for (let index = 0; index < Math.max(got.length, wanted.length); index++) {
    const [a, b] = [got[index], wanted[index]];
    if (!a || !b || !isSame(a, b)) return `row ${index + 1} is ${describe(a)}, and should be ${describe(b)}.`;
  }
  return undefined;
}

function isSame(a: Placing, b: Placing): boolean {
  const exact = ['windowEnd', 'rank', 'tconst', 'votes'] as const;
  return exact.every((key) => a[key] === b[key]) && Math.abs(a.average - b.average) < 1e-9;
}

function describe(row: Placing | undefined): string {
  return row ? JSON.stringify({ ...row, windowEnd: new Date(row.windowEnd) }) : 'absent';
}
