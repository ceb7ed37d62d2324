import { expect, it } from 'vitest';
import { paced, timetable } from './pacing.ts';

async function* batchOf(...times) {
  yield times.map((time) => ({ time }));
}

it.each([
  [{ kind: 'gaps', speed: 100 }, [0, 0, 10, 50, 0]],
  [{ kind: 'even', rate: 120 }, [0, 500, 1000, 1500, 2000]],
  [{ kind: 'unthrottled' }, [0, 0, 0, 0, 0]],
])('times rows by %j', (pacing, dues) => {
  expect([7000, 7000, 8000, 12_000, null].map(timetable(pacing))).toEqual(dues);
});

it('gives no row before it is due, and stops in the middle of a long wait', async () => {
  const stopping = new AbortController();
  const began = performance.now();
  const times = [];
  for await (const rows of paced(batchOf(0, 0, 60, 1e12), { kind: 'gaps', speed: 1 }, stopping.signal)) {
    times.push(...rows.map(({ time }) => time));
    expect(performance.now() - began).toBeGreaterThanOrEqual(times.at(-1));
    if (times.length === 3) setImmediate(() => stopping.abort());
  }
  expect(times).toEqual([0, 0, 60]);
});
