import { expect, it } from 'vitest';
import { JobMemory } from './job-memory.ts';

const start = 1_800_000_000_000;
const rowsPerSecond = { read: 10, written: 0, rejected: 0, late: 0 };
const historyAt = (...steps: number[]) => ({
  samples: steps.map((step) => ({ at: start + step * 5000, rowsPerSecond })),
});

it('waits for a worker that is one sample behind, but not for one that has fallen silent', () => {
  const memory = new JobMemory();
  const read = () => memory.history(['a', 'b'], start).points.map((point) => point.read);
  memory.note('a', historyAt(0, 1), start);
  memory.note('b', historyAt(0), start);
  expect(read()).toEqual([20]);
  memory.note('a', historyAt(1, 2), start);
  expect(read()).toEqual([20, 10, 10]);
});

it('shows a job going to no workers, and forgets what is older than half an hour', () => {
  const memory = new JobMemory();
  memory.note('a', historyAt(0), start);
  memory.noteNoWorker(start + 6000);
  expect(memory.history([], start + 6000).points.map(({ workers }) => workers)).toEqual([1, 0]);
  expect(memory.history([], start + 1_802_000).points).toHaveLength(1);
});
