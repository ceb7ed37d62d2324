import { randomLcg } from 'd3-random';
import { expect, it } from 'vitest';
import { arrivals, chooseSchedule } from './schedule.ts';

const never = new AbortController().signal;

it.each([
  [{ rate: 120 }, false, 'paced'],
  [{ rate: 120, count: 5 }, false, 'simulated'],
  [{ rate: 120, count: 5 }, true, 'paced'],
  [{ rate: 120, count: 5, live: true }, false, 'paced'],
  [{ rate: 120, start: 0 }, true, 'simulated'],
  [{ rate: 'max', count: 5 }, true, 'unthrottled'],
  [{ rate: 'max', count: 5 }, false, 'simulated'],
])('%j, to Kafka %s, is %s', (timing, toKafka, kind) => {
  expect(chooseSchedule(timing, toKafka).kind).toBe(kind);
});

it('spaces simulated events as a Poisson process', async () => {
  const times = [];
  for await (const batch of arrivals(
    { kind: 'simulated', rate: 120, start: 0, count: 50_000 },
    randomLcg(0.5),
    never,
  )) {
    times.push(...batch);
  }
  const gaps = times.map((time, index) => time - (times[index - 1] ?? 0));
  expect(gaps).toHaveLength(50_000);
  expect(times.at(-1) / 50_000 / 500).toBeCloseTo(1, 1);
  expect(gaps.filter((gap) => gap < 0)).toEqual([]);
  expect(gaps.filter((gap) => gap > 1000).length / 50_000).toBeCloseTo(Math.exp(-2), 2);
});

it('gives no paced event before its time', async () => {
  let count = 0;
  for await (const batch of arrivals({ kind: 'paced', rate: 6000, count: 20 }, randomLcg(0.5), never)) {
    expect(batch.at(-1)).toBeLessThanOrEqual(Date.now());
    count += batch.length;
  }
  expect(count).toBe(20);
});

it('stops in the middle of a long wait', async () => {
  const controller = new AbortController();
  const next = arrivals({ kind: 'paced', rate: 0.001, count: 1 }, () => 0.5, controller.signal).next();
  controller.abort();
  expect((await next).done).toBe(true);
});
