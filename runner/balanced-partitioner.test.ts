import { randomInt, randomLcg } from 'd3-random';
import { expect, it } from 'vitest';
import { BalancedPartitioner } from './balanced-partitioner.ts';

const partitions = 4;

/** Hashes of 1,000 even keys, among which `hot` weighs `factor` times as much as ten others. */
function hashes(count, { hot = 0, factor = 0 } = {}) {
  const random = randomLcg(0.3);
  const key = randomInt.source(random)(1000);
  return Array.from({ length: count }, () => (random() < factor / (factor + 100) ? hot : key()));
}

const route = (partitioner, keys) => keys.map((hash) => partitioner.partition(hash));

function busiestOverMean(chosen) {
  const loads = Array(partitions).fill(0);
  for (const partition of chosen) loads[partition]++;
  return Math.max(...loads) / (chosen.length / partitions);
}

it('leaves an even load where its keys hash', () => {
  const keys = hashes(50_000);
  expect(route(new BalancedPartitioner(partitions), keys)).toEqual(keys.map((hash) => hash % partitions));
});

it.each([1, 10, 100, 1000])('keeps the busiest within 1.35 times the mean at a skew of %i', (factor) => {
  const keys = hashes(50_000, { factor });
  const chosen = route(new BalancedPartitioner(partitions), keys);
  expect(busiestOverMean(chosen)).toBeLessThanOrEqual(1.35);
  expect(chosen.filter((partition, index) => keys[index] % partitions !== 0 && partition === 0)).toEqual([]);
});

it('follows a hot key that moves, and goes back to hashing when it cools', () => {
  const partitioner = new BalancedPartitioner(partitions);
  for (const hot of [0, 1, 3, 0]) {
    const chosen = route(partitioner, hashes(20_000, { hot, factor: 1000 }));
    expect(busiestOverMean(chosen)).toBeLessThanOrEqual(1.35);
    expect(busiestOverMean(chosen.slice(3000, 5000))).toBeLessThanOrEqual(1.35);
  }
  const even = hashes(10_000);
  expect(route(partitioner, even).slice(3000)).toEqual(even.slice(3000).map((hash) => hash % partitions));
});

it.each([1, 2, 3])('lets a partition carry up to a threshold of %i', (threshold) => {
  const chosen = route(new BalancedPartitioner(partitions, { threshold }), Array(50_000).fill(2));
  expect(busiestOverMean(chosen)).toBeCloseTo(threshold, 1);
});

it.each([
  [0, {}, 'partitions'],
  [4, { threshold: 0.9 }, 'threshold'],
  [4, { interval: 0 }, 'interval'],
  [4, { decay: Number.NaN }, 'decay'],
])('refuses %i partitions with %j', (count, options, name) => {
  expect(() => new BalancedPartitioner(count, options)).toThrow(name);
});
