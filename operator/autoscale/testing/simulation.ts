import { assignSlots } from '../../../runner/connectors/kafka/assign-slots.ts';
import { decide, type Memory } from '../policy.ts';
import type { Settings } from '../settings.ts';

export interface Scene {
  /** Records a second, at a second of the run. */
  load(second: number): number;
  seconds: number;
  seed: number;
  /** Each partition's share of the records. */
  weights?: number[];
  /** The most that all workers can do together, and whether that is the sink's limit or their node's. */
  cap?: (second: number) => number;
  capIs?: 'sink' | 'cpu';
  /** The most pods that find a node. */
  room?: number;
  replicas?: number;
  settings?: Partial<Settings>;
}

export const workerCapacity = 1000;
const [startSeconds, restoreSeconds, pollSeconds] = [8, 4, 5];
/** Small batches cost this share of a worker's time whatever is in them. It vanishes as they grow. */
const overhead = 0.4;

function randomOf(seed: number): () => number {
  let state = seed * 7919 + 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** A job under the policy, a second at a time, with pods that take time to start and a pause at each rebalance. */
export function simulate({ load, seconds, seed, weights = Array(8).fill(1), ...scene }: Scene) {
  const defaults = { min: 1, max: 16, catchUpWithinMs: 120_000, scaleDownAfterMs: 300_000, scaleToZeroAfterMs: 0 };
  const settings = { ...defaults, ...scene.settings };
  const random = randomOf(seed);
  const noisy = (value: number, spread: number) => value * (1 + spread * (2 * random() - 1));
  const whole = weights.reduce((a, b) => a + b);
  const backlog = weights.map(() => 0);

  let generation = 0;
  const rebalance = (count: number) => {
    generation++;
    const claims = Array.from({ length: count }, (_, n) => ({ memberId: `pod-${n}`, slots: weights.length }));
    return [...assignSlots(claims.map((claim) => ({ ...claim, owned: [], generationId: 0 })))].map(([pod, slots]) => ({
      pod,
      slots,
      read: new Map(slots.map((slot) => [slot, 0])),
      times: { elapsedMs: 0, busyMs: 0, sourceMs: 0, shuffleMs: 0, writingMs: 0 },
    }));
  };
  let replicas = scene.replicas ?? 1;
  let workers = rebalance(replicas);
  let [joinAt, pausedUntil, workerSeconds, longestBacklog] = [0, 0, 0, 0];
  let memory: Memory = { readings: [] };
  const changes: { second: number; replicas: number; message: string }[] = [];
  const limits: string[] = [];

  function work(second: number): void {
    const active = workers.filter(({ slots }) => slots.some((slot) => (backlog[slot] ?? 0) > 0));
    const share = (scene.cap?.(second) ?? Number.POSITIVE_INFINITY) / active.length;
    for (const { slots, read, times } of workers) {
      const own = noisy(workerCapacity, 0.1);
      const budget = Math.min(own, share);
      let left = budget;
      for (const [place, slot] of slots.toSorted((a, b) => (backlog[a] ?? 0) - (backlog[b] ?? 0)).entries()) {
        const taken = Math.min(backlog[slot] ?? 0, left / (slots.length - place));
        backlog[slot] = (backlog[slot] ?? 0) - taken;
        read.set(slot, (read.get(slot) ?? 0) + taken);
        left -= taken;
      }
      const used = 1 - left / budget;
      const busy = used > 0 ? overhead + (1 - overhead) * used : 0.01;
      times.elapsedMs += 1000;
      times.busyMs += 1000 * busy;
      times.sourceMs += 1000 * busy;
      times.writingMs += 1000 * busy * (scene.capIs === 'sink' && share < own ? 0.9 : 0.1);
    }
  }

  function poll(second: number): void {
    const loads = workers.map(({ pod, slots, read, times }) => {
      const hottest = slots.map((slot) => ({
        partition: slot,
        read: read.get(slot) ?? 0,
        backlog: backlog[slot] ?? 0,
      }));
      const total = (field: 'read' | 'backlog') => hottest.reduce((sum, partition) => sum + partition[field], 0);
      const job = { generation, jobSlots: weights.length, jobPartitions: weights.length };
      return [pod, { ...job, ...times, slots: slots.length, read: total('read'), backlog: total('backlog'), hottest }];
    });
    const decision = decide(memory, { time: second * 1000, loads: Object.fromEntries(loads) }, replicas, settings);
    memory = decision.memory;
    if (memory.limit && memory.limit.reason !== limits.at(-1)) limits.push(memory.limit.reason);
    if (decision.replicas === replicas) return;
    joinAt = second + (decision.replicas > replicas ? startSeconds : 1);
    replicas = decision.replicas;
    changes.push({ second, replicas, message: decision.change?.message ?? '' });
  }

  for (let second = 1; second <= seconds; second++) {
    const rate = noisy(load(second), 0.15);
    for (const [slot, weight] of weights.entries())
      backlog[slot] = (backlog[slot] ?? 0) + noisy((rate * weight) / whole, 0.1);
    const present = Math.min(replicas, scene.room ?? replicas);
    if (present !== workers.length && second >= joinAt) {
      workers = rebalance(present);
      pausedUntil = second + restoreSeconds;
    }
    workerSeconds += workers.length;
    if (second < pausedUntil) continue;
    work(second);
    longestBacklog = Math.max(longestBacklog, backlog.reduce((a, b) => a + b) / Math.max(1, load(second)));
    if (second % pollSeconds === 0) poll(second);
  }
  return {
    replicas,
    changes,
    sizes: changes.map((change) => change.replicas),
    limits,
    limit: memory.limit,
    backlog: backlog.reduce((a, b) => a + b),
    /** In seconds of input. */
    longestBacklog,
    meanWorkers: workerSeconds / seconds,
  };
}
