import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import type { WorkerLoad } from '../../crds/worker.ts';
import { Observer } from './observer.ts';

const start = 1_000_000;
let observer: Observer;

beforeEach(() => {
  vi.useFakeTimers({ now: start + 1234 });
  observer = new Observer({ status() {}, info() {}, warn() {}, deadLetters() {} });
});
afterEach(() => void vi.useRealTimers());

const report = (read: number, more = {}) =>
  observer.status({ ...observer.latest, rows: { read, rejected: 0, late: 0, written: 0 }, ...more });
const load = (busyMs: number) => ({ busyMs, writingMs: busyMs / 2 }) as WorkerLoad;
const task = (rows: number) => ({ stage: 'a', task: 1, rows, stateBytes: 70 });

it('samples rates and means on the clock, and leaves out what it did not see', () => {
  report(100, { lag: 7, load: load(1000) });
  observer.tasks([task(100)]);
  for (const commit of [{ ms: 10, latencyMs: 100 }, { ms: 20 }, { ms: 60, latencyMs: 300 }]) observer.committed(commit);
  vi.advanceTimersByTime(5000);
  report(600);
  vi.advanceTimersByTime(5000);
  const rates = (read: number) => ({ read, rejected: 0, late: 0, written: 0 });
  const same = { lag: 7, stateBytes: 70 };
  expect(observer.history().samples).toEqual([
    {
      at: start + 5000,
      rowsPerSecond: rates(20),
      busy: 0.2,
      commitMs: 30,
      latencyMs: { mean: 200, max: 300 },
      ...same,
    },
    { at: start + 10_000, rowsPerSecond: rates(100), busy: 0, ...same },
  ]);
  expect(observer.history(start + 5000).samples).toHaveLength(1);
});

it('keeps half an hour, and stops when it is closed', () => {
  vi.advanceTimersByTime(3_600_000);
  observer.close();
  vi.advanceTimersByTime(60_000);
  const { samples } = observer.history();
  expect([samples.length, samples.at(-1)?.at]).toEqual([360, start + 3_600_000]);
});

it("gives a task's rate over the last minute, and from 0 again after a rebalance", () => {
  observer.tasks([task(1_000_000)]);
  for (let second = 1; second <= 120; second++) {
    vi.advanceTimersByTime(1000);
    observer.tasks([task(1_000_000 + 100 * second)]);
  }
  expect(observer.history().tasks[0].rowsPerSecond).toBeCloseTo(100, -1);
  observer.tasks([]);
  observer.tasks([task(0)]);
  vi.advanceTimersByTime(10_000);
  observer.tasks([task(50)]);
  expect(observer.history().tasks).toEqual([{ ...task(50), rowsPerSecond: 5 }]);
});

it('adds up its busy time over generations', () => {
  for (const each of [load(100), load(300), undefined, load(400)]) report(0, { load: each });
  report(1);
  expect(observer.times).toEqual({ busyMs: 700, writingMs: 350 });
});
