import { sleepFor } from '../sleep.ts';

export type Pacing =
  | { readonly kind: 'gaps'; readonly speed: number }
  /** Rows a minute. */
  | { readonly kind: 'even'; readonly rate: number }
  | { readonly kind: 'unthrottled' };

/** For each row in turn, given its time, the milliseconds after the start at which it is due. */
export function timetable(pacing: Pacing): (time: number | null) => number {
  let rows = 0;
  let first: number | undefined;
  return (time) => {
    if (pacing.kind === 'even') return (rows++ * 60_000) / pacing.rate;
    if (pacing.kind === 'unthrottled' || time === null) return 0;
    first ??= time;
    return (time - first) / pacing.speed;
  };
}

/** The rows in runs, each when it is due. The start is fixed, so that slow sends do not add up to a drift. */
export async function* paced<Row extends { readonly time: number | null }>(
  batches: AsyncIterable<readonly Row[]>,
  pacing: Pacing,
  signal: AbortSignal,
): AsyncIterable<readonly Row[]> {
  const dueOf = timetable(pacing);
  let began: number | undefined;
  for await (const rows of batches) {
    began ??= performance.now();
    const dues = rows.map(({ time }) => dueOf(time));
    for (let from = 0, to = 0; from < rows.length; from = to) {
      if (signal.aborted) return;
      const now = performance.now() - began;
      while (to < rows.length && (dues[to] as number) <= now) to++;
      if (to > from) yield rows.slice(from, to);
      else await sleepFor((dues[to] as number) - now, signal);
    }
  }
}
