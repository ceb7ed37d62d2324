import type { WorkerSample } from '../../../crds/worker.ts';
import type { Point } from './api.ts';

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: readonly number[]): number => sum(values) / values.length;

/** One point of what several workers measured for the same time. */
export function pointOf(at: number, samples: readonly WorkerSample[]): Point {
  const join = (pick: (sample: WorkerSample) => number | undefined, combine: (values: number[]) => number) => {
    const known = samples.flatMap((sample) => pick(sample) ?? []);
    return known.length === 0 ? undefined : Math.round(combine(known) * 100) / 100;
  };
  const rate = (name: keyof WorkerSample['rowsPerSecond']) => join((one) => one.rowsPerSecond[name], sum) ?? 0;
  return {
    at,
    workers: samples.length,
    ...{ read: rate('read'), written: rate('written'), rejected: rate('rejected'), late: rate('late') },
    lag: join(({ lag }) => lag, sum),
    // A job's windows have closed only as far as those of its slowest worker.
    watermark: join(
      ({ watermark }) => watermark,
      (values) => Math.min(...values),
    ),
    latencyMs: join(({ latencyMs }) => latencyMs?.mean, mean),
    slowestMs: join(
      ({ latencyMs }) => latencyMs?.max,
      (values) => Math.max(...values),
    ),
    commitMs: join(({ commitMs }) => commitMs, mean),
    busy: join(({ busy }) => busy, mean),
  };
}
