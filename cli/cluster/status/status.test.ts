import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { paintFor } from '../paint.ts';
import { resource } from '../testing/scripted-cluster.ts';
import { drawDetail } from './detail.ts';
import { drawOverview } from './overview.ts';

const now = Date.parse('2026-01-01T03:00:00Z');
const plain = paintFor({ isTTY: true }, { NO_COLOR: '1' });
const message = 'No column "\u001b[2J".\nRename it.';
const shards = [
  { name: 's-0', state: 'Active', health: 'Healthy', members: 3, readyMembers: 3, bytes: 3 << 20, share: 75 },
  {
    name: 's-1',
    state: 'Draining',
    health: 'Degraded',
    members: 3,
    readyMembers: 2,
    share: 25,
    drain: { percent: 40, chunks: 6 },
  },
];
const run = {
  name: 'r',
  result: 'Completed',
  finishTime: '2026-01-01T02:55:00Z',
  rows: { read: 9, rejected: 0, written: 4 },
};
const store = resource('ShardedStore', 'posts', { spec: { engine: 'mongodb' }, status: { shards } }, [
  'Settled',
  'False',
  'Draining',
  'Data moves.',
]);
const resources = [
  resource('StreamJob', 'top3', { status: { workers: 2, readyWorkers: 2, lag: 1200, rate: 50 } }, [
    'Ready',
    'True',
    'Running',
  ]),
  resource('StreamJob', 'bad', {}, ['Ready', 'False', 'InvalidSpec', message], ['Stalled', 'True', 'InvalidSpec']),
  resource('BatchJob', 'nightly', { status: { runs: [run], nextScheduledTime: '2026-01-01T08:00:00Z' } }, [
    'Ready',
    'True',
    'Scheduled',
  ]),
  store,
];

test('the table has a row for each, and then what is the matter', () => {
  expect(drawOverview(resources, false, plain, now)).toEqual([
    'NAME          STATUS        AGE   DETAILS',
    'sj/top3       Running       3h    2/2 workers, lag 1,200, 50 rows/s',
    'sj/bad        InvalidSpec   3h    no workers',
    'bj/nightly    Scheduled     3h    completed 5m ago, 4 written, next in 5h',
    'store/posts   Draining      3h    mongodb, 1/1 shards, s-1 drained 40%',
    '',
    'sj/bad: No column "\\u001b[2J".',
    'store/posts: Data moves.',
  ]);
});

test('colours move no column', () => {
  const coloured = drawOverview(resources, true, paintFor({ isTTY: true }, {}), now);
  expect(coloured[1]).toContain('\u001b[32mRunning');
  expect(coloured.map(stripVTControlCharacters)).toEqual(drawOverview(resources, true, plain, now));
});

test('a store shows its shards and their drain', () => {
  expect(drawDetail(store, { pods: [], events: [], withheld: [] }, plain, now).slice(-3)).toEqual([
    '  SHARD   STATE      HEALTH     MEMBERS   SIZE      SHARE   DRAINED',
    '  s-0     Active     Healthy    3/3       3.0 MiB   75%     -',
    '  s-1     Draining   Degraded   2/3       -         25%     40%, 6 chunks left',
  ]);
});
