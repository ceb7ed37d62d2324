import { randomExponential } from 'd3-random';
import { sleepFor } from '../sleep.ts';

const largestBatch = 8192;
/** Events a minute when `max` has to be spread over simulated time: about what one core writes. */
const simulatedMax = 60_000_000;
/** Fixed, so that a seed alone decides a file. */
const defaultStart = Date.UTC(2025, 0, 1);

export interface Timing {
  /** Events a minute. */
  readonly rate: number | 'max';
  readonly count?: number;
  readonly start?: number;
  readonly live?: boolean;
}

export type Schedule = { readonly count: number } & (
  | { readonly kind: 'simulated'; readonly rate: number; readonly start: number }
  | { readonly kind: 'paced'; readonly rate: number; readonly start?: number }
  | { readonly kind: 'unthrottled'; readonly start?: number }
);

/** Nobody wants to wait for a file of a known size, while a topic usually has a job reading it now. */
export function chooseSchedule({ rate, count, start, live }: Timing, toKafka: boolean): Schedule {
  const common = { count: count ?? Number.POSITIVE_INFINITY, start };
  if (!live && (start !== undefined || (count !== undefined && !toKafka))) {
    return { ...common, kind: 'simulated', rate: rate === 'max' ? simulatedMax : rate, start: start ?? defaultStart };
  }
  return rate === 'max' ? { ...common, kind: 'unthrottled' } : { ...common, kind: 'paced', rate };
}

/** The times of the events, in batches. They are a Poisson process, and a paced batch comes when it is due. */
export async function* arrivals(schedule: Schedule, random: () => number, signal: AbortSignal) {
  const began = Date.now();
  const start = schedule.start ?? began;
  const elapsed = () => (schedule.kind === 'simulated' ? Number.POSITIVE_INFINITY : Date.now() - began);
  const gap = schedule.kind === 'unthrottled' ? undefined : randomExponential.source(random)(schedule.rate / 60_000);
  // Kept apart from the start, beside which a double could not hold a small gap.
  let due = gap?.() ?? 0;

  for (let left = schedule.count; left > 0 && !signal.aborted; ) {
    const times = new Float64Array(Math.min(left, largestBatch));
    const now = elapsed();
    let size = 0;
    for (; size < times.length && due <= now; size++) {
      times[size] = start + Math.floor(gap ? due : now);
      due += gap?.() ?? 0;
    }
    left -= size;
    if (size > 0) yield times.subarray(0, size);
    if (size < times.length) await sleepFor(due - elapsed(), signal);
  }
}
