import type { Job } from '../../runner/job.ts';
import { counted } from '../figures.ts';

/** What a trial varies. A field that is absent is left to Weir. */
export interface Settings {
  readonly workers: number;
  readonly batchRows?: number;
  readonly threads?: number;
}

export const dimensions = ['workers', 'threads', 'batchRows'] as const;
export type Dimension = (typeof dimensions)[number];

/** `topics` is a stream that workers share through Kafka, and `files` one that a single process runs to its end. */
export type Mode = 'topics' | 'files' | 'batch';

/** Values that the user has listed. */
export type Lists = Partial<Record<Dimension, readonly number[]>>;

export interface Space {
  /** What the job runs with today, as near as this machine and the lists allow. */
  readonly start: Settings;
  /** Each in rising order, with Weir's own choice last. */
  readonly values: Readonly<Record<Dimension, readonly (number | undefined)[]>>;
  readonly listed: readonly Dimension[];
  readonly cores: number;
}

export interface Bounds {
  readonly mode: Mode;
  readonly cores: number;
  readonly rows: number;
  /** The most workers that can have a task. */
  readonly slots: number;
}

const batchSizes = [500, 2000, 10_000, 50_000, 250_000];

export function presentSettings(job: Job, mode: Mode, workers: number): Settings {
  const { batchRows, threads = mode === 'topics' ? 1 : undefined } = job.tuning ?? {};
  return { workers, batchRows, threads };
}

export function spaceFor(present: Settings, lists: Lists, { mode, cores, rows, slots }: Bounds): Space {
  const most = Math.max(2, cores);
  const doubling = [1, 2, 4, 8, 16, 32, 64, 128].filter((count) => count < most);
  // A size that takes most of the sample at once cannot be told from no limit.
  const sizes = batchSizes.filter((size, index) => index === 0 || size * 4 <= rows).slice(-3);
  const workers = rising(lists.workers ?? [...doubling, most, Math.min(present.workers, most)], slots);
  const threads = rising(lists.threads ?? [...doubling, mode === 'topics' ? most : undefined, present.threads]);
  const batchRows =
    mode === 'batch' ? [undefined] : rising([...(lists.batchRows ?? [...sizes, undefined]), present.batchRows]);
  return {
    start: {
      workers: workers.findLast((count = 1) => count <= present.workers) ?? workers[0] ?? 1,
      batchRows: present.batchRows,
      threads: threads.includes(present.threads) ? present.threads : threads[0],
    },
    values: { workers, threads, batchRows },
    listed: dimensions.filter((dimension) => lists[dimension]),
    cores,
  };
}

function rising(values: readonly (number | undefined)[], most = Number.POSITIVE_INFINITY): (number | undefined)[] {
  // `sort` puts undefined last by itself.
  return [...new Set(values.map((value) => value && Math.min(value, most)))].sort((a = 0, b = 0) => a - b);
}

export function sameSettings(a: Settings, b: Settings): boolean {
  return dimensions.every((dimension) => a[dimension] === b[dimension]);
}

/** Left to themselves, the workers of one machine share all its cores. */
export function coresFor({ workers, threads }: Settings, cores: number): number {
  return threads === undefined ? Math.max(workers, cores) : workers * threads;
}

export function describeSettings({ workers, batchRows, threads }: Settings): string {
  return [counted(workers, 'worker'), threads && counted(threads, 'thread'), batchRows && `batches of ${batchRows}`]
    .filter(Boolean)
    .join(', ');
}
