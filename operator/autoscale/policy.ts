import type { Cause } from '../kube/conditions.ts';
import { busiestOf, type Demand, demandOf, fewest, sizeFor, totalOf } from './demand.ts';
import { limitOf, noGain, scaledDown, scaledUp, steppedBack } from './explain.ts';
import { continues, type Reading, type Sample, sampleBetween } from './sample.ts';
import type { Settings } from './settings.ts';

/** What a worker did in a second while it had a backlog, which is the only time that shows all it can do. */
export interface Capacity {
  readonly rate: number;
  readonly time: number;
}

/** All that the policy carries from one decision to the next. It can start from none, at any size. */
export interface Memory {
  /** Of the present generation, oldest first. */
  readonly readings: readonly Reading[];
  readonly capacity?: Capacity;
  /** A step up that has yet to show that it helps. */
  readonly trial?: { readonly from: number; readonly capacity: number };
  /** A size beyond which more workers did not help. It is kept after it has run out, for `failures`. */
  readonly ceiling?: Ceiling;
  /** Since when fewer workers would have done, and the most that were needed in that time. */
  readonly spare?: { readonly since: number; readonly needed: number };
  /** The last step down, and how many times the usual wait the next one takes. */
  readonly lastDown?: { readonly time: number; readonly caution: number };
  /** Why the job cannot be given what it needs. */
  readonly limit?: Cause;
}

interface Ceiling {
  readonly size: number;
  readonly until: number;
  readonly failures: number;
  readonly capacity: number;
  readonly cause: Cause;
}

export interface Decision {
  readonly memory: Memory;
  readonly replicas: number;
  /** Why it differs from the size before. */
  readonly change?: Cause;
}

interface Moment {
  readonly settings: Settings;
  readonly replicas: number;
  readonly sample: Sample;
  readonly now: number;
}

/** Batches start small, and code is compiled as it runs. */
const warmUpMs = 3000;
const sampleMs = 9000;
const trialMs = 20_000;
/** The gaps between these keep a size from flapping: it changes when the busiest worker would be above 1, or could be below `down`. */
const target = { up: 0.8, down: 0.65 };
const capacityLastsMs = 7 * 86_400_000;
const ceilingMs = { first: 15 * 60_000, longest: 4 * 3_600_000 };
const mostCaution = 8;
/** Bounds the search, whatever number of slots a worker claims. */
const beyondAnyMax = 2048;

/** The size of a job that has workers, given a new reading of them. */
export function decide(before: Memory, reading: Reading, replicas: number, settings: Settings): Decision {
  const now = reading.time;
  const isWarm = Object.values(reading.loads).every(({ elapsedMs }) => elapsedMs >= warmUpMs);
  const earlier = before.readings.filter((other) => continues(other, reading));
  const from = earlier.findLast(({ time }) => now - time >= sampleMs);
  const readings = [...earlier.filter(({ time }) => time >= (from?.time ?? 0)), ...(isWarm ? [reading] : [])];
  const memory = { ...before, readings };
  const sample = from && sampleBetween(from, reading);
  if (!sample) return { memory, replicas };

  const moment = { settings, replicas, sample, now };
  const isBehind = (backlog: number): boolean => backlog > 2 * sample.throughput;
  // Workers that have a backlog and time to spare are waiting for something that more of them would wait for too.
  if (!isBehind(sample.backlog) || sample.busy < 0.7 || sample.capacity === 0) return shrink(memory, moment);
  if (!isBehind(sample.backlogBefore)) return { memory, replicas };

  const strained = { ...memory, spare: undefined };
  // Pods that were asked for have not come, and asking for more would not bring them.
  if (sample.workers !== replicas) return { memory: strained, replicas };
  // The sample still holds a spike that is over.
  const halfway = earlier.findLast(({ time }) => now - time >= sampleMs / 2);
  const lately = halfway && sampleBetween(halfway, reading);
  if (lately && lately.rate < sample.rate / 2 && sample.rate > sample.throughput) return { memory: strained, replicas };
  if (!memory.trial) return grow(strained, moment);
  const hasHadTime = Object.values(reading.loads).every(({ elapsedMs }) => elapsedMs >= trialMs);
  if (!hasHadTime) return { memory: strained, replicas };
  return stepBack(strained, memory.trial, moment) ?? grow({ ...strained, trial: undefined }, moment);
}

function grow(before: Memory, { settings, replicas, sample, now }: Moment): Decision {
  // A worker that has become much faster shows that whatever held it back is gone.
  const ceiling = before.ceiling && sample.capacity < 1.5 * before.ceiling.capacity ? before.ceiling : undefined;
  const held = ceiling && now < ceiling.until ? ceiling : undefined;
  const memory = { ...before, ceiling, capacity: { rate: sample.capacity, time: now } };
  const demand = demandOf(sample, sample.capacity, settings.catchUpWithinMs);
  const isEnough = (workers: number): boolean => busiestOf(demand, workers) < 0.98;
  if (isEnough(replicas)) return { memory, replicas };

  const upTo = (most: number): number => Math.max(replicas, sizeFor(demand, target.up, Math.min(most, sample.slots)));
  const size = upTo(Math.min(settings.max, held?.size ?? settings.max));
  const limit = isEnough(size)
    ? undefined
    : held && upTo(settings.max) > size
      ? held.cause
      : limitOf(demand, settings, upTo(beyondAnyMax) > size);
  if (size === replicas) return { memory: { ...memory, limit }, replicas };

  // A step down that is soon undone makes the next one wait longer, so that bursts are ridden out at one size.
  const { time = Number.NEGATIVE_INFINITY, caution = 1 } = memory.lastDown ?? {};
  const wasHasty = now - time < 2 * caution * settings.scaleDownAfterMs;
  const lastDown = wasHasty ? { time, caution: Math.min(mostCaution, 2 * caution) } : undefined;
  return {
    memory: { ...memory, limit, lastDown, trial: { from: replicas, capacity: sample.capacity } },
    replicas: size,
    change: scaledUp(replicas, size, sample),
  };
}

/** Nothing if the added workers brought at least half of what they should have. */
function stepBack(memory: Memory, trial: NonNullable<Memory['trial']>, moment: Moment): Decision | undefined {
  const { settings, replicas, sample, now } = moment;
  const demand = demandOf(sample, trial.capacity, settings.catchUpWithinMs);
  const expected = (workers: number): number => throughputOf(demand, workers) * trial.capacity;
  const [was, hoped] = [expected(trial.from), expected(replicas)];
  if (hoped < 1.15 * was || sample.throughput >= (was + hoped) / 2) return undefined;

  const least = Math.max(trial.from, settings.min);
  const size = fewest(least, replicas, (workers) => expected(workers) >= 0.9 * sample.throughput);
  const failures = (memory.ceiling?.failures ?? 0) + 1;
  const until = now + Math.min(ceilingMs.longest, ceilingMs.first * 2 ** (failures - 1));
  const cause = noGain(size, sample);
  const ceiling = { size, until, failures, cause, capacity: trial.capacity };
  return {
    memory: { ...memory, trial: undefined, ceiling, limit: cause },
    replicas: size,
    change: size < replicas ? steppedBack(replicas, size, sample) : undefined,
  };
}

function throughputOf(demand: Demand, workers: number): number {
  return totalOf(demand) / Math.max(1, busiestOf(demand, workers));
}

function shrink(before: Memory, { settings, replicas, sample, now }: Moment): Decision {
  const memory = { ...before, trial: undefined, limit: undefined };
  const proven = memory.capacity && now - memory.capacity.time < capacityLastsMs ? memory.capacity.rate : undefined;
  const demand = demandOf(sample, Math.max(sample.capacity, proven ?? 0), settings.catchUpWithinMs);
  // Workers that keep up look busier than they are, so without a proven capacity the only way to know is to try fewer.
  const most = proven === undefined ? Math.floor(replicas * 0.75) : replicas;
  const enough = Math.max(target.down, busiestOf(demand, replicas));
  const least = Math.max(1, settings.min);
  const needed = Math.max(
    least,
    fewest(least, most, (workers) => busiestOf(demand, workers) <= enough),
  );
  if (needed >= replicas) return { memory: { ...memory, spare: undefined }, replicas };

  const since = memory.spare?.since ?? now;
  // The first samples still hold some of the load that has gone.
  const spare = { since, needed: Math.max(needed, now - since > 2 * sampleMs ? (memory.spare?.needed ?? 0) : 0) };
  const caution = memory.lastDown?.caution ?? 1;
  if (now - spare.since < caution * settings.scaleDownAfterMs) return { memory: { ...memory, spare }, replicas };
  const size = Math.min(replicas, spare.needed);
  return {
    memory: { ...memory, spare: undefined, lastDown: { time: now, caution } },
    replicas: size,
    change: size < replicas ? scaledDown(replicas, size, sample, now - spare.since) : undefined,
  };
}
