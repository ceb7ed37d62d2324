import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkQueue } from './queue.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const slowly = (turns: string[]) => async (key: string) => {
  turns.push(key);
  await new Promise((resolve) => setTimeout(resolve, 100));
  return undefined;
};

test('a key that is added often while it runs gets one more turn, afterwards', async () => {
  const turns: string[] = [];
  const queue = new WorkQueue({ quick: 4, slow: 0 });
  queue.start(slowly(turns));
  for (const key of 'aab') queue.add(key);
  await vi.advanceTimersByTimeAsync(10);
  for (const key of 'aaa') queue.add(key);
  await vi.advanceTimersByTimeAsync(10);
  expect(turns).toEqual(['a', 'b']);
  await vi.runAllTimersAsync();
  expect(turns).toEqual(['a', 'b', 'a']);
});

test('no more run at once than it is allowed, and none after it has stopped', async () => {
  const turns: string[] = [];
  const queue = new WorkQueue({ quick: 2, slow: 0 });
  for (const key of 'abcde') queue.add(key);
  queue.start(slowly(turns));
  await vi.advanceTimersByTimeAsync(150);
  await Promise.all([queue.stop(), vi.runAllTimersAsync()]);
  expect(turns).toEqual([...'abcd']);
});

test('failures back off up to a minute, and a success sets its own time', async () => {
  const times: number[] = [];
  const queue = new WorkQueue({ quick: 1, slow: 0 });
  queue.start(async () => {
    times.push(Date.now());
    if (times.length <= 12) throw new Error('no');
    return times.length === 13 ? 7 : undefined;
  });
  queue.add('a');
  await vi.advanceTimersByTimeAsync(3_600_000);
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  expect(gaps).toHaveLength(13);
  expect(gaps[0]).toBeLessThanOrEqual(250);
  expect(gaps[11]).toBeGreaterThanOrEqual(45_000);
  expect(gaps[11]).toBeLessThanOrEqual(60_000);
  expect(gaps[12]).toBe(7);
});

test('a wait of months is cut to an hour, and does not overflow into none', async () => {
  let turns = 0;
  const queue = new WorkQueue({ quick: 1, slow: 0 });
  queue.start(async () => ++turns && 90 * 86_400_000);
  queue.add('a');
  await vi.advanceTimersByTimeAsync(3_599_000);
  expect(turns).toBe(1);
  await vi.advanceTimersByTimeAsync(2000);
  expect(turns).toBe(2);
});

test('keys that hang, however many, keep no other waiting once they are known', async () => {
  const queue = new WorkQueue({ quick: 2, slow: 4 });
  const turns: string[] = [];
  queue.start(async (key) => {
    turns.push(key);
    if (key === 'healthy') return undefined;
    await new Promise((resolve) => setTimeout(resolve, 10_000));
    return 0;
  });
  for (let index = 0; index < 20; index++) queue.add(`hanging-${index}`);
  await vi.advanceTimersByTimeAsync(120_000);
  expect(new Set(turns.slice(20)).size).toBe(20);

  queue.add('healthy');
  await vi.advanceTimersByTimeAsync(0);
  expect(turns.at(-1)).toBe('healthy');
});

test('groups take turns', async () => {
  const turns: string[] = [];
  const queue = new WorkQueue({ quick: 1, slow: 0, groupOf: (key) => key[0] });
  for (const key of ['a1', 'a2', 'a3', 'b1', 'b2']) queue.add(key);
  queue.start(slowly(turns));
  await vi.runAllTimersAsync();
  expect(turns).toEqual(['a1', 'b1', 'a2', 'b2', 'a3']);
});
