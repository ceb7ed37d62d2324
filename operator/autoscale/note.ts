import type { Objects } from '../kube/resources.ts';
import type { Capacity } from './policy.ts';

const annotation = 'weir.dev/autoscale';

/** With the Deployment's replicas, what one operator leaves for the next. It is written only when they change. */
export interface Note {
  readonly capacity?: Capacity;
  /** Tells a job that was put to sleep from one that was stopped in any other way. */
  readonly asleepSince?: number;
}

export function readNote(deployment: Objects['Deployment'] | undefined): Note {
  try {
    const { version, capacity, asleepSince } = JSON.parse(deployment?.metadata.annotations?.[annotation] ?? '');
    if (version !== 1) return {};
    const isCapacity = capacity?.rate > 0 && Number.isFinite(capacity.rate) && Number.isFinite(capacity.time);
    return {
      capacity: isCapacity ? { rate: capacity.rate, time: capacity.time } : undefined,
      asleepSince: Number.isFinite(asleepSince) ? asleepSince : undefined,
    };
  } catch {
    return {};
  }
}

export function annotationsOf({ capacity, asleepSince }: Note): Record<string, string> {
  return capacity || asleepSince ? { [annotation]: JSON.stringify({ version: 1, capacity, asleepSince }) } : {};
}
