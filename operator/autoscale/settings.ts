import { parseDuration } from '../../crds/duration.ts';
import { autoscaleDefaults, type StreamJob } from '../../crds/schema/stream-job.ts';

export interface Settings {
  readonly min: number;
  readonly max: number;
  readonly catchUpWithinMs: number;
  readonly scaleDownAfterMs: number;
  readonly scaleToZeroAfterMs: number;
}

/** Nothing for a job of a fixed size. */
export function settingsOf(workers: StreamJob['spec']['workers']): Settings | undefined {
  const { min = 1, max, ...given } = workers ?? {};
  if (max === undefined || max === min) return undefined;
  const duration = (name: keyof typeof autoscaleDefaults): number =>
    parseDuration(given[name] ?? autoscaleDefaults[name]) ?? 0;
  return {
    min,
    max,
    catchUpWithinMs: Math.max(1000, duration('catchUpWithin')),
    scaleDownAfterMs: duration('scaleDownAfter'),
    scaleToZeroAfterMs: duration('scaleToZeroAfter'),
  };
}
