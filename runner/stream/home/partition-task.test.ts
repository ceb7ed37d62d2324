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

it.each([
  ['was not quiet yet gets half a minute more', { lastRecordAt: 0 }, 10_030_000],
  ['has longer to go keeps its time', { lastRecordAt: 9_000_000 }, 12_600_000],
  ['was quiet stays so', { lastRecordAt: 0, quiet: true }, 10_000_000],
])('a partition that is taken over and %s', (_, checkpoint, idleAt) => {
  const time = { lateness: 0, maxAhead: 0, idleAfter: 3_600_000 };
  const task = new PartitionTask(0, { offset: 0, now: 10_000_000, checkpoint }, { time, timed: true, shuffled: false });
  const activityAt = (now: number) => {
    task.accept({ offsets: new Float64Array(), next: 0, stableEnd: 0, end: 0 }, now, 100);
    task.review(now, 0, true);
    return task.activity;
  };
  if (idleAt > 10_000_000) expect(activityAt(idleAt - 1)).toBe('active');
  expect(activityAt(idleAt)).toBe('idle');
});
