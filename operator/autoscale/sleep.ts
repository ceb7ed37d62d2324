import { type Cause, timestamp } from '../kube/conditions.ts';
import { resized, spanOf } from './explain.ts';
import type { Survey } from './survey.ts';

/** What the operator knows of a job from Kafka. */
export interface Sighting {
  /** The last one that succeeded. */
  readonly survey?: Survey;
  /** Why the last attempt did not. */
  readonly failure?: string;
  /** Since when every survey has found a position that trails. */
  readonly trailingSince?: number;
  /** How long the home keeps the offsets of a group without members, if it told, and when that time last began anew. */
  readonly retentionMs?: number;
  readonly renewedAt?: number;
}

interface Alarm {
  readonly time: number;
  readonly why: string;
}

/** About what a worker takes to start. */
const leadMs = 5000;
/** A stop and a start cost more than staying up for less than this. */
const shortestSleepMs = 10_000;
/** Half of the shortest retention of offsets that Kafka has had as its default. */
const longestBlindSleepMs = 12 * 3_600_000;
const longestTrailingMs = 3_600_000;
/** For a new operator to renew a group by itself. */
const firstRenewalMs = 5 * 60_000;

/** Only Kafka's own word counts, since that is all there will be to wake the job by. */
export function maySleep({ survey, failure }: Sighting, now: number): boolean {
  if (!survey || failure || survey.unsettled) return false;
  return survey.lag === 0 && survey.due - leadMs - now >= shortestSleepMs;
}

export function fellAsleep(from: number, quietMs: number, { survey }: Sighting): Cause {
  const due = survey && isShowable(survey.due) ? `, or for a result that is due at ${timestamp(survey.due)}` : '';
  return resized(from, 0, `no record has come for ${spanOf(quietMs)}. One starts for the next record${due}.`);
}

/** When a job that is asleep needs a worker, and why. */
export function alarmOf(sighting: Sighting, asleepSince: number, startedAt: number): Alarm {
  const { survey, retentionMs, renewedAt = 0, trailingSince = Number.POSITIVE_INFINITY } = sighting;
  if (survey && survey.lag > 0) return { time: 0, why: 'records are waiting.' };
  if (survey?.unsettled) return { time: 0, why: `${survey.unsettled}.` };

  const unrenewedMs = Math.min(longestBlindSleepMs, (retentionMs ?? Number.POSITIVE_INFINITY) / 2);
  const alarms: Alarm[] = [
    { time: (survey?.due ?? Number.POSITIVE_INFINITY) - leadMs, why: 'a result is due.' },
    {
      time: trailingSince + longestTrailingMs,
      why: 'its positions are moved past aborted transactions, before retention removes those.',
    },
    {
      time: Math.max(Math.max(asleepSince, renewedAt) + unrenewedMs, startedAt + firstRenewalMs),
      why: 'the operator could not renew its offsets, and Kafka would expire them.',
    },
  ];
  return alarms.reduce((first, alarm) => (alarm.time < first.time ? alarm : first));
}

function isShowable(time: number): boolean {
  return !Number.isNaN(new Date(time).getTime());
}
