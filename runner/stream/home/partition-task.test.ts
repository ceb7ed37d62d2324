import { expect, it } from 'vitest';
import { PartitionTask } from './partition-task.ts';

const time = { lateness: 0, maxAhead: 1000, idleAfter: 100 };

function readToTheEnd(rows) {
  const task = new PartitionTask(0, { offset: 0, now: 0 }, { time, timed: true, shuffled: true });
  task.gate = 'open';
  task.accept({ offsets: new Float64Array(rows), next: rows, stableEnd: rows, end: rows }, 0, Number.POSITIVE_INFINITY);
  return task;
}

it('goes idle once it has been drained for long enough, and the others are known to be awake', () => {
  const task = readToTheEnd(10);
  const after = (now, mayRest) => {
    task.review(now, 0, mayRest);
    return task.activity;
  };
  expect([after(99, true), after(100, false), after(100, true)]).toEqual(['active', 'active', 'idle']);
});

it('never goes idle while paused, nor after it until a fetch has shown it drained', () => {
  const task = readToTheEnd(300_000);
  task.review(1000, 0, true);
  expect([task.isFarAhead, task.activity]).toEqual([true, 'active']);
  task.caughtUpTo(0);
  task.review(2000, 0, true);
  expect([task.isFarAhead, task.activity]).toEqual([false, 'active']);
});
