import { expect, it } from 'vitest';
import { PartitionTask } from './partition-task.ts';

it('calls a partition idle only on the word of a fetch, since one that is held back may have unread records', () => {
  const time = { lateness: 0, maxAhead: 0, idleAfter: 1000 };
  const task = new PartitionTask(0, { offset: 0, now: 0 }, { time, timed: true, shuffled: false });
  const empty = { offsets: new Float64Array(), next: 0, stableEnd: 0, end: 0 };
  task.accept(empty, 10, 100);
  task.review(5000, 0, true);
  expect(task.activity).toBe('active');

  task.accept(empty, 5010, 100);
  task.review(5010, 0, true);
  expect(task.activity).toBe('idle');
});
