import { describe, expect, test } from 'vitest';
import { workerCapacity as one, type Scene, simulate } from './testing/simulation.ts';

const hour = 3600;
const even = (partitions: number) => Array(partitions).fill(1);

describe.each([1, 2])('with the noise of seed %i', (seed) => {
  const run = (scene: Omit<Scene, 'seed'>) => simulate({ seed, ...scene });

  test.each([
    [0.3, 1],
    [1.3, 2],
    [2.6, 4],
    [5.5, 8],
  ])('a steady load of %f workers is met by %i in one step', (load, size) => {
    const result = run({ load: () => load * one, seconds: hour });
    expect(result.sizes).toEqual(size > 1 ? [size] : []);
    expect(result.backlog).toBeLessThan(one);
    expect(result.limits).toEqual([]);
  });

  test('no steady load makes the size flap, not even one at the edge of two sizes', () => {
    for (let load = 0.9; load < 9; load += 0.9) {
      const { changes, backlog } = run({ load: () => load * one, seconds: hour, weights: even(32) });
      expect(changes.length, `at ${load}`).toBeLessThanOrEqual(2);
      expect(backlog, `at ${load}`).toBeLessThan(2 * load * one);
    }
  });

  test('a tenfold step is met in one jump within half a minute, and given up only after the wait', () => {
    const load = (second: number) => (second > 600 && second <= 1800 ? 5 : 0.5) * one;
    const { changes, backlog } = run({ load, seconds: hour, weights: even(24) });
    expect(changes.map(({ replicas }) => replicas)).toEqual([8, 1]);
    expect(changes[0].second).toBeLessThanOrEqual(630);
    expect(changes[0].message).toMatch(/^From 1 to 8 workers: [\d,]+ records arrive a second/);
    expect(changes[1].second).toBeGreaterThanOrEqual(2100);
    expect(backlog).toBeLessThan(one);
  });

  test('a short spike is worked off by the workers that there are', () => {
    const load = (second: number) => (second % 600 >= 595 ? 4 : 0.3) * one;
    expect(run({ load, seconds: hour }).changes).toEqual([]);
  });

  test.each([240, 480, 900])('bursts that come every %i seconds are soon ridden out at one size', (period) => {
    const load = (second: number) => (second % period < 60 ? 4 : 0.3) * one;
    const { changes } = run({ load, seconds: 4 * hour });
    expect(changes.length).toBeLessThanOrEqual(7);
    expect(changes.filter(({ second }) => second > hour)).toEqual([]);
  });

  test('a daily load is followed up once and down once, with few workers to spare', () => {
    const load = (second: number) => (4 - 3.7 * Math.cos((2 * Math.PI * second) / (24 * hour))) * one;
    const { sizes, meanWorkers, longestBacklog } = run({ load, seconds: 24 * hour, weights: even(24) });
    const peak = sizes.indexOf(Math.max(...sizes));
    expect(sizes.slice(0, peak)).toEqual(sizes.slice(0, peak).toSorted((a, b) => a - b));
    expect(sizes.slice(peak)).toEqual(sizes.slice(peak).toSorted((a, b) => b - a));
    expect(sizes.length).toBeLessThanOrEqual(14);
    expect(sizes.at(-1)).toBe(1);
    expect(meanWorkers).toBeLessThan(7);
    expect(longestBacklog).toBeLessThan(60);
  });

  test('workers that only look busy are tried without, and those that are needed come back for good', () => {
    expect(run({ load: () => 0.1 * one, seconds: hour, replicas: 8 }).replicas).toBe(1);
    const { sizes } = run({ load: () => 5 * one, seconds: 4 * hour, replicas: 8 });
    expect(sizes).toEqual([6, 8]);
  });

  test('one hot partition gets no more workers, and is named', () => {
    const { changes, limit } = run({ load: () => 3 * one, seconds: hour, weights: [1, 1, 1, 1, 1, 500, 1, 1] });
    expect(changes).toEqual([]);
    expect(limit).toMatchObject({ reason: 'Skewed', message: expect.stringContaining('Partition 5 ') });
  });

  test('a hot partition that one worker can just read is given a worker with little else to do', () => {
    const { sizes, backlog } = run({ load: () => 1.5 * one, seconds: hour, weights: [8, 1, 1, 1, 1, 1, 1, 1] });
    expect(sizes.length).toBeLessThanOrEqual(2);
    expect(backlog).toBeLessThan(2 * one);
  });

  test.each([
    ['MaxReached', { settings: { max: 4 } }, 4],
    ['MaxReached', { settings: { max: 7 } }, 4],
    ['TooFewPartitions', { weights: even(3) }, 3],
  ])('%s is told for %j, with no worker beyond the last that helps', (reason, scene, size) => {
    expect(run({ load: () => 6 * one, seconds: hour, ...scene })).toMatchObject({ sizes: [size], limits: [reason] });
  });

  test.each([
    ['sink', 'SinkBound'],
    ['cpu', 'NoGain'],
  ])('workers that a %s holds back are taken away again, and tried ever more rarely', (capIs, reason) => {
    const result = run({ load: () => 3 * one, seconds: 4 * hour, cap: () => 1.6 * one, capIs });
    expect(result).toMatchObject({ replicas: 2, limit: { reason } });
    expect(result.changes.length).toBeLessThanOrEqual(10);
    expect(result.meanWorkers).toBeLessThan(2.2);
  });

  test('a sink that recovers gets its workers, and the limit is forgotten', () => {
    const cap = (second: number) => (second < 1500 ? 0.3 : 100) * one;
    const result = run({ load: () => 2 * one, seconds: 2 * hour, cap, capIs: 'sink' });
    expect(result.changes.find(({ second }) => second > 1500)?.second).toBeLessThan(1560);
    expect(result).toMatchObject({ replicas: 4, limit: undefined });
    expect(result.backlog).toBeLessThan(one);
  });

  test('pods that find no node are not joined by more, and go when the load does', () => {
    const load = (second: number) => (second < 600 ? 3 : 0.1) * one;
    const { sizes } = run({ load, seconds: hour, room: 2, weights: even(32) });
    expect(sizes).toEqual([expect.any(Number), 1]);
  });

  test('it never goes below the minimum', () => {
    expect(run({ load: () => 0, seconds: hour, replicas: 8, settings: { min: 3 } }).sizes).toEqual([3]);
  });
});
