import { expect, test } from 'vitest';
import { nextDue, sortCommits } from './checkpoints.ts';

const commit = (fields: object) => ({
  topic: 't',
  partition: 0,
  offset: 0,
  metadata: JSON.stringify({ weir: 1, epoch: 0, activity: 'active', watermark: 0, ...fields }),
});
const partition = (wake: object, fields: object = {}) => commit({ wake: { source: 'a', ...wake }, ...fields });
const task = (awaits: object) => commit({ wake: { awaits } });
const ticking = { quietFrom: 10, ticks: { delay: 5, until: 900 } };
const never = Number.POSITIVE_INFINITY;

test.each([
  ['nothing is held', [partition(ticking), commit({ wake: {} })], never],
  ['a task has results ready', [commit({ wake: { owes: true } })], 0],
  ['the clock reaches the first window', [partition(ticking), task({ a: 700 }), task({ a: 600 })], 605],
  ['the clock stops short of it', [partition(ticking), task({ a: 2000 })], 905],
  ['the last partition goes quiet', [partition({ quietFrom: 50 }), partition({ quietFrom: 80 }), task({ a: 1 })], 80],
  [
    'one that is past it holds nothing',
    [partition({ quietFrom: 50 }), partition({}, { watermark: 1 }), task({ a: 1 })],
    50,
  ],
  ['a partition never goes idle', [partition(ticking), partition({}), task({ a: 600 })], never],
  ['event time stands still', [partition({}, { activity: 'idle' }), task({ a: 600 })], never],
  [
    'a join waits for both',
    [partition(ticking), partition({ source: 'b', quietFrom: 800 }), task({ a: 600, b: 600 })],
    800,
  ],
  [
    'a window that is stuck hides no other',
    [partition(ticking), partition({ source: 'b' }), task({ b: 1 }), task({ a: 600 })],
    605,
  ],
  ['an earlier state counts for nothing', [commit({ wake: { owes: true } }), commit({ epoch: 1, wake: {} })], never],
])('the next due time when %s', (_, commits, due) => {
  expect(nextDue(sortCommits(commits).checkpoints, false)).toBe(due);
});

test('news on its way to a task is due at once, unless a partition still holds the window open', () => {
  const dueWith = (watermark: number) =>
    nextDue(sortCommits([partition(ticking, { watermark }), task({ a: 600 })]).checkpoints, true);
  expect([dueWith(599), dueWith(600)]).toEqual([605, 0]);
});

test('what no worker wrote is set apart, and nonsense in a checkpoint is left out', () => {
  const others = ['', 'null', '{"weir"', '[]'].map((metadata) => ({ ...commit({}), metadata }));
  const nonsense = [partition({ quietFrom: 'soon', ticks: 3 }, { position: 1.5 }), task({ a: 'x' })];
  const { checkpoints, foreign } = sortCommits([...others, ...nonsense]);
  expect(foreign).toEqual(others);
  expect(checkpoints).toMatchObject([
    { position: undefined, ofSource: { quietFrom: undefined, ticks: undefined } },
    {},
  ]);
  expect(nextDue(checkpoints, true)).toBe(never);
});
