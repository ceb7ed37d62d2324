import type { RowCounts } from '../../crds/worker.ts';
import type { Settings } from './settings.ts';

/** One replay of the whole sample at full speed, without start-up. */
export interface Run {
  readonly rows: RowCounts;
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** The peaks of all its processes together, and of the largest. */
  readonly memoryBytes: number;
  readonly workerMemoryBytes: number;
}

/** One replay at a paced rate, in milliseconds. */
export interface Delays {
  /** From a record's sending to the commit of a result that it set off. */
  readonly results: readonly number[];
  /** From a record's sending to the commit that took it in. */
  readonly records: readonly number[];
  readonly keptUp: boolean;
}

/** All that is known of one choice of settings. */
export interface Candidate {
  readonly settings: Settings;
  readonly runs: readonly Run[];
  readonly delays?: Delays;
  readonly failure?: string;
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  const [below = Number.NaN, above = below] = sorted.slice(Math.floor(at));
  return below + (above - below) * (at % 1);
}

export function medianOf({ runs }: Candidate, figure: (run: Run) => number): number {
  return quantile(runs.map(figure), 0.5);
}

/** A job that reads only tables has no rows to count, and is compared by its time alone. */
export const speedOfRun = ({ rows, seconds }: Run): number => Math.max(1, rows.read) / seconds;

export const speedOf = (candidate: Candidate): number => medianOf(candidate, speedOfRun);

export function sameCounts(a: RowCounts, b: RowCounts): boolean {
  return a.read === b.read && a.written === b.written && a.rejected === b.rejected && a.late === b.late;
}

/** Those that ran, and always gave the counts of the very first run. */
export function soundAmong(candidates: readonly Candidate[]): Candidate[] {
  const first = candidates[0]?.runs[0];
  return candidates.filter(
    ({ runs, failure }) =>
      first && !failure && runs.length > 0 && runs.every(({ rows }) => sameCounts(rows, first.rows)),
  );
}
