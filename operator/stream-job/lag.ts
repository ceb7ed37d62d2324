import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import { readingOf } from '../autoscale/sample.ts';
import { type Claim, claim, conditionOf, timestamp } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import type { Worker } from '../workers/observe.ts';

export interface Load {
  readonly lag: number;
  /** Rows read a second, lately. It takes two readings. */
  readonly rate?: number;
}

interface Reading {
  readonly time: number;
  readonly readByPod: ReadonlyMap<string, number>;
  readonly rate?: number;
}

const shortestIntervalMs = 2000;
const forgetAfterMs = 60_000;
const writeIntervalMs = 15_000;
/** A smaller change of a figure is not worth a write. */
const leastChange = 0.1;

/** Turns the workers' running totals into rates, which takes a memory of each job's last reading. */
export class LoadMeter {
  readonly #readings = new Map<string, Reading>();

  /** Nothing unless every worker that may have a task told its lag. */
  measure(jobUid: string, workers: readonly Worker[], now: number): Load | undefined {
    // A reading is moved to the end when it is renewed, so the stale ones are in front.
    for (const [uid, { time }] of this.#readings) {
      if (now - time < forgetAfterMs) break;
      this.#readings.delete(uid);
    }
    // A worker with no task has nothing to be behind on, but if none has any, they have not been handed out yet.
    const sharing = readingOf(now, workers) ? workers.filter(({ report }) => report?.load) : workers;
    const busy = sharing.filter(({ report }) => report?.tasks !== 0 || report.lag !== undefined);
    if (busy.length === 0 || busy.some(({ report }) => report?.lag === undefined)) return undefined;
    const lag = sum(busy.map(({ report }) => report?.lag ?? 0));

    const last = this.#readings.get(jobUid);
    if (last && now - last.time < shortestIntervalMs) return { lag, rate: last.rate };
    const readByPod = new Map(busy.map(({ pod, report }) => [pod.metadata.uid, report?.rows.read ?? 0]));
    const read = sum([...readByPod].map(([uid, total]) => Math.max(0, total - (last?.readByPod.get(uid) ?? total))));
    // Workers that have all been replaced since have no totals to compare.
    const isComparable = last && [...readByPod.keys()].some((uid) => last.readByPod.has(uid));
    const rate = isComparable ? (read * 1000) / (now - last.time) : undefined;
    this.#readings.delete(jobUid);
    this.#readings.set(jobUid, { time: now, readByPod, rate });
    return { lag, rate };
  }
}

/**
 * A busy stream's lag is never zero, so it is judged by the time that it takes to read. The bar is lower for staying
 * caught up than for getting there, or the condition would flap.
 */
export function caughtUp(load: Load | undefined, wasCaughtUp: boolean): Claim {
  if (!load)
    return claim('CaughtUp', undefined, { reason: 'LagUnknown', message: 'Not every worker reports its lag.' });
  const allowed = load.rate === undefined && wasCaughtUp ? load.lag : (load.rate ?? 0) * (wasCaughtUp ? 10 : 2);
  return load.lag <= allowed
    ? claim('CaughtUp', true, { reason: 'CaughtUp', message: 'The workers keep up with their sources.' })
    : claim('CaughtUp', false, {
        reason: 'Behind',
        message: 'The workers have a backlog. If status.lag does not fall, add workers or give them more CPU.',
      });
}

/** Lag and rate move all the time, so they are written together, at a bounded pace, and only when they have moved much. */
export function figuresOf(
  job: Objects['StreamJob'],
  load: Load | undefined,
  isCaughtUp: string,
  now: number,
): Pick<StreamJobStatus, 'lag' | 'rate' | 'lagTime'> {
  const { lag, rate, lagTime } = job.status ?? {};
  const next = { lag: load?.lag, rate: load && (load.rate === undefined ? rate : Math.ceil(load.rate)) };
  const isNews = conditionOf(job, 'CaughtUp')?.status !== isCaughtUp;
  const hasMoved = (from?: number, to?: number): boolean =>
    from !== to && (isNews || from === undefined || to === undefined || Math.abs(to - from) > leastChange * from);
  const isFirstRate = rate === undefined && next.rate !== undefined;
  const isDue = isNews || isFirstRate || !lagTime || now - Date.parse(lagTime) >= writeIntervalMs;
  return isDue && (hasMoved(lag, next.lag) || hasMoved(rate, next.rate))
    ? { ...next, lagTime: timestamp(now) }
    : { lag, rate, lagTime };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
