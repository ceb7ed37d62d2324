import type { Inflow, Sample } from './sample.ts';

/**
 * The work that a job asks for, in workers. A job keeps up only if its busiest worker does, and partitions and tasks
 * cannot be split, so sizes are judged by that worker: 8 partitions are no better off on 7 workers than on 4.
 */
export interface Demand {
  readonly slots: number;
  readonly partitions: number;
  readonly sourceShare: number;
  /** Of the hottest partition, and of each of the others on average. */
  readonly hottest: number;
  readonly others: number;
  /** The partition that asks for far more than the others, if one does. */
  readonly skewedTo?: number;
}

const skewFactor = 3;
/** Where no size is enough, more workers must take this much of a worker's time off the busiest to be worth having. */
const leastRelief = 0.25;

export function demandOf(sample: Sample, capacity: number, catchUpWithinMs: number): Demand {
  const { slots, partitions, sourceShare } = sample;
  const inWorkers = ({ rate, backlog }: Inflow): number =>
    capacity > 0 ? (rate + (backlog * 1000) / catchUpWithinMs) / capacity : 0;
  const total = inWorkers(sample);
  const [hot] = sample.hottest.toSorted((a, b) => inWorkers(b) - inWorkers(a));
  const hottest = Math.max(hot ? inWorkers(hot) : 0, total / partitions);
  const others = partitions > 1 ? Math.max(0, total - hottest) / (partitions - 1) : 0;
  // However much waits in a partition, it comes out no faster than one worker can read it.
  const most = 1 / Math.max(sourceShare, 1 / slots);
  return {
    slots,
    partitions,
    sourceShare,
    hottest: Math.min(hottest, most),
    others: Math.min(others, most),
    skewedTo: partitions > 1 && hottest > skewFactor * others ? hot?.partition : undefined,
  };
}

export function totalOf({ hottest, others, partitions }: Demand): number {
  return hottest + (partitions - 1) * others;
}

/** The share of its time that the busiest of so many workers would need. */
export function busiestOf(demand: Demand, workers: number): number {
  const { slots, partitions, sourceShare, hottest, others } = demand;
  const reading = hottest + (Math.ceil(partitions / workers) - 1) * others;
  const afterShuffle = (totalOf(demand) * Math.ceil(slots / workers)) / slots;
  return sourceShare * reading + (1 - sourceShare) * afterShuffle;
}

/** The smallest size from `least` to `most` that passes, or `most`. */
export function fewest(least: number, most: number, passes: (workers: number) => boolean): number {
  for (let workers = least; workers < most; workers++) if (passes(workers)) return workers;
  return most;
}

/** The fewest workers that leave the busiest within `target`, or else the fewest that do about as well as `most` would. */
export function sizeFor(demand: Demand, target: number, most: number): number {
  const best = busiestOf(demand, most);
  const canKeepUp = best < 0.98;
  const enough = best <= target ? target : canKeepUp ? (best + 1) / 2 : best + leastRelief;
  return fewest(1, most, (workers) => busiestOf(demand, workers) <= enough);
}
