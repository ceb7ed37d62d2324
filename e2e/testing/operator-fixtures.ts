import { apiVersion } from '../../crds/api.ts';

const conditions = (statuses: Record<string, string>) =>
  Object.entries(statuses).map(([type, status]) => ({
    type,
    status,
    reason: 'Because',
    message: '',
    observedGeneration: 1,
  }));

const resource = (kind: string, name: string, spec: object, status: object) => ({
  apiVersion,
  kind,
  metadata: { name, namespace: 'team', uid: name, resourceVersion: '1', generation: 1, creationTimestamp: time(0) },
  spec,
  status,
});

const time = (seconds: number): string => new Date(seconds * 1000).toISOString();
const pipeline = {
  sources: [{ name: 'a', file: { path: '/data/a.csv' } }],
  sinks: [{ file: { path: '/data/b.csv' } }],
};
const run = (result: string, start: number, end: number) => ({
  name: `run-${start}`,
  cause: 'Schedule',
  result,
  scheduledTime: time(start),
  startTime: time(start),
  finishTime: time(end),
  rows: { read: start, rejected: 1, written: 2 },
});
const shard = (name: string, health: string, state: string, bytes?: number) => ({ name, health, state, bytes });

/** Resources in the states that alerts are about, by the plural in their API path. */
export const troubledResources: Readonly<Record<string, readonly object[]>> = {
  streamjobs: [
    resource('StreamJob', 'sums', pipeline, {
      conditions: conditions({ Ready: 'True', CaughtUp: 'False' }),
      workers: 0,
      lag: 12,
    }),
    resource(
      'StreamJob',
      'stuck',
      { ...pipeline, suspend: true },
      { conditions: conditions({ Ready: 'False', Stalled: 'True', CaughtUp: 'Unknown' }) },
    ),
  ],
  batchjobs: [
    resource(
      'BatchJob',
      'nightly',
      { ...pipeline, schedule: '0 0 * * *' },
      {
        conditions: conditions({ Ready: 'True' }),
        runs: [run('Replaced', 300, 301), run('Failed', 200, 230), run('Completed', 100, 110)],
        completedThrough: time(100),
        nextScheduledTime: time(400),
      },
    ),
  ],
  shardedstores: [
    resource(
      'ShardedStore',
      'blog',
      { mongodb: {} },
      {
        conditions: conditions({ Ready: 'True', Settled: 'False' }),
        shards: [
          shard('s0', 'Healthy', 'Active', 700),
          shard('s1', 'Degraded', 'Active', 300),
          shard('s2', 'Down', 'Removed'),
        ],
        lastBackupTime: time(50),
      },
    ),
  ],
};
