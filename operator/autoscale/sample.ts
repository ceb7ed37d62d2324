import type { WorkerLoad } from '../../crds/worker.ts';
import type { Worker } from '../workers/observe.ts';

/** What all the workers of one generation said at one time, by pod. */
export interface Reading {
  readonly time: number;
  readonly loads: Readonly<Record<string, WorkerLoad>>;
}

/** What came in, and what still waits at the end. In offsets, and offsets a second. */
export interface Inflow {
  readonly rate: number;
  readonly backlog: number;
}

/** How a job fared between two readings. */
export interface Sample extends Inflow {
  readonly workers: number;
  /** The most workers that can have a task, and the most that can have a partition. */
  readonly slots: number;
  readonly partitions: number;
  readonly throughput: number;
  readonly backlogBefore: number;
  /** The partitions that the workers listed. */
  readonly hottest: readonly (Inflow & { readonly partition: number })[];
  /** The share of the time in which the busiest worker was busy. */
  readonly busy: number;
  /** What a worker does in a busy second. Too low unless it is always busy, since a small batch costs nearly as much as a full one. */
  readonly capacity: number;
  /** The share of the work that is done before a shuffle, and so only by a partition's owner. */
  readonly sourceShare: number;
  /** The share of the busy time that went to writing and committing. */
  readonly writingShare: number;
}

/** Nothing unless the workers that tell their load share all of the job: the others may still be restoring their state. */
export function readingOf(time: number, workers: readonly Worker[]): Reading | undefined {
  const told = workers.flatMap(({ pod, report }) => (report?.load ? [[pod.metadata.uid, report.load] as const] : []));
  const loads = told.map(([, load]) => load);
  const [first] = loads;
  const isWhole =
    first &&
    loads.every(({ generation, jobSlots }) => generation === first.generation && jobSlots === first.jobSlots) &&
    sum(loads, ({ slots }) => slots) === first.jobSlots;
  return isWhole ? { time, loads: Object.fromEntries(told) } : undefined;
}

/** Whether the totals of `later` carry on from those of `earlier`. */
export function continues(earlier: Reading, later: Reading): boolean {
  return Object.entries(later.loads).every(([pod, { generation, elapsedMs }]) => {
    const before = earlier.loads[pod];
    return before?.generation === generation && before.elapsedMs <= elapsedMs;
  });
}

/** Each worker's rates are taken by its own clock, from commit to commit. Nothing if one has not committed in between. */
export function sampleBetween(earlier: Reading, later: Reading): Sample | undefined {
  const workers = Object.entries(later.loads).map(([pod, after]) => ratesOf(earlier.loads[pod] ?? after, after));
  const [first] = Object.values(later.loads);
  if (!first || workers.some(({ seconds }) => seconds <= 0)) return undefined;

  const throughput = sum(workers, ({ read }) => read);
  const computing = sum(workers, ({ source, shuffle }) => source + shuffle);
  const sourceShare = computing > 0 ? sum(workers, ({ source }) => source) / computing : 1;
  const busy = Math.max(...workers.map((worker) => worker.busy));
  const busiest = workers.filter((worker) => worker.busy >= 0.9 * busy);
  const done = sum(
    busiest,
    ({ read, slots }) => sourceShare * read + ((1 - sourceShare) * throughput * slots) / first.jobSlots,
  );
  const busyTime = sum(busiest, (worker) => worker.busy);
  return {
    workers: workers.length,
    slots: first.jobSlots,
    partitions: first.jobPartitions,
    rate: sum(workers, ({ rate }) => rate),
    throughput,
    backlog: sum(Object.values(later.loads), ({ backlog }) => backlog),
    backlogBefore: sum(Object.values(earlier.loads), ({ backlog }) => backlog),
    hottest: workers.flatMap(({ hottest }) => hottest),
    busy,
    capacity: busyTime > 0 ? done / busyTime : 0,
    sourceShare,
    writingShare: busyTime > 0 ? sum(busiest, ({ writing }) => writing) / busyTime : 0,
  };
}

interface WorkerRates extends Record<'read' | 'rate' | 'busy' | 'source' | 'shuffle' | 'writing', number> {
  readonly seconds: number;
  readonly slots: number;
  readonly hottest: Sample['hottest'];
}

function ratesOf(before: WorkerLoad, after: WorkerLoad): WorkerRates {
  const seconds = (after.elapsedMs - before.elapsedMs) / 1000;
  const perSecond = (growth: number): number => Math.max(0, growth) / seconds;
  const share = (use: 'busyMs' | 'sourceMs' | 'shuffleMs' | 'writingMs'): number =>
    Math.min(1, perSecond(after[use] - before[use]) / 1000);
  const hottest = after.hottest.flatMap(({ partition, read, backlog }) => {
    const was = before.hottest.find((other) => other.partition === partition);
    return was ? [{ partition, backlog, rate: perSecond(read + backlog - was.read - was.backlog) }] : [];
  });
  return {
    seconds,
    slots: after.slots,
    hottest,
    read: perSecond(after.read - before.read),
    rate: perSecond(after.read + after.backlog - before.read - before.backlog),
    busy: share('busyMs'),
    source: share('sourceMs'),
    shuffle: share('shuffleMs'),
    writing: share('writingMs'),
  };
}

function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}
