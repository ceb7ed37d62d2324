import type { Cause } from '../kube/conditions.ts';
import type { Load } from '../stream-job/lag.ts';
import type { Worker } from '../workers/observe.ts';
import { blind, resized, unwatched } from './explain.ts';
import type { Note } from './note.ts';
import { decide, type Memory } from './policy.ts';
import { readingOf } from './sample.ts';
import type { Settings } from './settings.ts';
import { alarmOf, fellAsleep, maySleep, type Sighting } from './sleep.ts';

/** What the operator keeps in memory of one job's present revision. */
export interface State {
  readonly policy: Memory;
  /** When the workers last had something to read, and when they last all told something new. */
  readonly activeAt: number;
  readonly heardAt: number;
  /** What the condition said when this began. It stands until there has been time to know better. */
  readonly inherited?: { readonly cause: Cause; readonly until: number };
}

export interface Situation {
  readonly settings: Settings;
  /** The Deployment's, or 0 if there is none. */
  readonly replicas: number;
  readonly note: Note;
  /** Whether the Deployment has yet to get this revision. */
  readonly isNewRevision: boolean;
  /** Those of this revision that are not on their way out. */
  readonly workers: readonly Worker[];
  readonly load?: Load;
  /** Asks what Kafka shows. Absent for a job that cannot go to zero. */
  readonly look?: () => Sighting;
  readonly startedAt: number;
  readonly now: number;
}

export interface Step {
  readonly state: State;
  readonly replicas: number;
  readonly change?: Cause;
  /** What keeps the job from the size that it should have. */
  readonly obstacle?: Cause;
  /** While it is asleep. */
  readonly sleep?: { readonly since: number; readonly until: number; readonly sighting: Sighting };
}

/** A turn of a worker can take 25 seconds, and a start longer. */
const blindAfterMs = 60_000;
const inheritedForMs = 30_000;

export function firstState({ capacity }: Note, cause: Cause | undefined, now: number): State {
  const inherited = cause && { cause, until: now + inheritedForMs };
  return { policy: { readings: [], capacity }, activeAt: now, heardAt: now, inherited };
}

/** The next size of a job with `workers.min` and `max`. */
export function step(state: State, situation: Situation): Step {
  const { settings, replicas } = situation;
  if (replicas === 0) return fromZero(state, situation);
  const bounded = Math.min(settings.max, Math.max(settings.min, replicas));
  if (bounded !== replicas) {
    const why = bounded > replicas ? `workers.min is ${bounded}.` : `workers.max is ${bounded}.`;
    return { state, replicas: bounded, change: resized(replicas, bounded, why) };
  }
  return withWorkers(state, situation);
}

function fromZero(state: State, { settings, note, isNewRevision, look, startedAt, now }: Situation): Step {
  const replicas = Math.max(1, settings.min);
  const awake = firstState(state.policy, undefined, now);
  const wake = (why: string): Step => ({ state: awake, replicas, change: resized(0, replicas, why) });
  if (note.asleepSince === undefined) return { state: awake, replicas };
  if (isNewRevision) return wake('the job has changed, and runs so that any fault in it shows.');
  if (!look) return wake(`workers.min is ${settings.min}.`);

  const sighting = look();
  const alarm = alarmOf(sighting, note.asleepSince, startedAt);
  if (alarm.time <= now) return wake(alarm.why);
  const sleep = { since: note.asleepSince, until: alarm.time, sighting };
  const obstacle = sighting.failure
    ? blind.atZero(sighting.failure)
    : sighting.survey
      ? undefined
      : state.inherited?.cause;
  return { state, replicas: 0, sleep, obstacle };
}

function withWorkers(before: State, situation: Situation): Step {
  const { settings, replicas, workers, load, look, now } = situation;
  const reading = readingOf(now, workers);
  const inherited = before.inherited && now < before.inherited.until ? before.inherited.cause : undefined;
  if (!reading) {
    const isWaiting = workers.some(({ report }) => report?.phase === 'waiting');
    // While no worker has started, there is nothing to hear, and Ready says so.
    const hasStarted = workers.some(({ pod }) => pod.status?.phase === 'Running');
    const state = hasStarted ? before : { ...before, heardAt: now };
    const unknown = isWaiting ? blind.waiting : now - state.heardAt > blindAfterMs ? blind.silent : undefined;
    return { state, replicas, obstacle: unknown ?? state.policy.limit ?? inherited };
  }

  const last = before.policy.readings.at(-1);
  const loads = Object.entries(reading.loads);
  const isNews = loads.every(([pod, { elapsedMs }]) => elapsedMs !== last?.loads[pod]?.elapsedMs);
  const isActive = load?.rate !== 0 || loads.some(([, { backlog }]) => backlog > 0);
  const { memory, ...decision } = decide(before.policy, reading, replicas, settings);
  const state = {
    ...before,
    policy: memory,
    heardAt: isNews ? now : before.heardAt,
    activeAt: isActive ? now : before.activeAt,
  };

  const quietMs = now - state.activeAt;
  const sighting = look && !isActive && quietMs >= settings.scaleToZeroAfterMs ? look() : undefined;
  if (sighting && maySleep(sighting, now)) {
    const sleep = { since: now, until: now, sighting };
    return {
      state: { ...state, inherited: undefined },
      replicas: 0,
      sleep,
      change: fellAsleep(replicas, quietMs, sighting),
    };
  }
  const isStuck = now - state.heardAt > blindAfterMs;
  const obstacle =
    (isStuck ? blind.stuck : undefined) ?? memory.limit ?? (sighting && unwatched(sighting)) ?? inherited;
  return { state, ...decision, obstacle };
}

/** The state of each job that scales, for as long as it is asked about. */
export class States {
  readonly #states = new Map<string, { state: State; time: number }>();

  get(revision: string): State | undefined {
    return this.#states.get(revision)?.state;
  }

  set(revision: string, state: State, now: number): void {
    // One that is renewed moves to the end, so the stale ones are in front.
    this.#states.delete(revision);
    this.#states.set(revision, { state, time: now });
    for (const [key, { time }] of this.#states) {
      if (now - time < 10 * 60_000) break;
      this.#states.delete(key);
    }
  }
}
