import type { WorkerHistory, WorkerPlan } from '../../../../crds/worker.ts';
import type { FakeCluster, FakeObject } from './fake-cluster.ts';

export const markup = '<img src=x onerror=alert(1)>';

const ago = (minutes: number): string => new Date(Date.now() - minutes * 60_000).toISOString();
const kafka = (topic: string) => ({ kafka: { brokers: ['kafka:9092'], topic } });

function condition(type: string, holds: boolean, reason: string, message: string) {
  return { type, status: holds ? 'True' : 'False', reason, message, observedGeneration: 1, lastTransitionTime: ago(9) };
}

export function stream(name: string, status: object = {}, namespace = 'shop'): FakeObject {
  const spec = {
    sources: [{ name: 'orders', ...kafka('orders'), columns: 'shop varchar' }],
    steps: [{ name: 'totals', windows: [{ size: '1m' }], sql: 'select shop, count(*) from orders group by all' }],
    sinks: [kafka('totals')],
  };
  const conditions = [
    condition('Ready', true, 'Running', 'All run.'),
    condition('CaughtUp', true, 'Keeping', 'No lag.'),
  ];
  return { kind: 'StreamJob', metadata: { namespace, name }, spec, status: { conditions, ...status } };
}

function worker(job: string, name: string): FakeObject {
  const labels = { 'weir.dev/kind': 'StreamJob', 'weir.dev/name': job };
  const container = { name: 'worker', ready: true, restartCount: 0, state: { running: { startedAt: ago(9) } } };
  return {
    kind: 'Pod',
    metadata: { namespace: 'shop', name, labels },
    status: { phase: 'Running', containerStatuses: [container] },
  };
}

const plan: WorkerPlan = {
  version: 1,
  nodes: [
    { id: 'input:orders', name: 'orders', kind: 'source', place: 'kafka' },
    { id: 'orders', name: 'orders', kind: 'stage', steps: [] },
    { id: 'totals', name: 'totals', kind: 'stage', steps: ['totals'], tasks: 4 },
    { id: 'sink:0', name: 'totals', kind: 'sink', place: 'kafka', index: 0 },
  ],
  edges: [
    { from: 'input:orders', to: 'orders', kind: 'read' },
    { from: 'orders', to: 'totals', kind: 'shuffle' },
    { from: 'totals', to: 'sink:0', kind: 'write' },
  ],
};

/** Two minutes of a worker with these tasks, by number, at these rates. */
function history(rates: Record<number, number>): WorkerHistory {
  const now = Date.now();
  const read = Object.values(rates).reduce((sum, rate) => sum + rate);
  const samples = Array.from({ length: 24 }, (_, step) => now - (now % 5000) - (23 - step) * 5000).map((at) => ({
    ...{ at, rowsPerSecond: { read, written: 2, rejected: 0, late: 0 }, lag: 10, watermark: at - read * 100 },
    ...{ busy: 0.25, latencyMs: { mean: 200, max: 300 + read } },
  }));
  const tasks = Object.entries(rates).map(([task, rate]) => ({
    stage: 'totals',
    task: Number(task),
    rows: rate * 120,
    rowsPerSecond: rate,
  }));
  return { version: 1, everyMs: 5000, samples, tasks };
}

function nightly(name: string): FakeObject {
  const phases = [
    ['Plan', 1, 1],
    ['Read', 8, 3],
    ['Publish', 1, 0],
  ].map(([name, splits, done]) => ({ name, splits, done }));
  const run = (number: number, result: string) => ({
    ...{ name: `${name}-${number}`, cause: 'Schedule', result },
    ...{ scheduledTime: ago((3 - number) * 1440 + 2), startTime: ago((3 - number) * 1440 + 2) },
  });
  const runs = [
    { ...run(3, 'Running'), phases },
    { ...run(2, 'Failed'), message: `No file matches ${markup}.`, duration: '12s' },
    { ...run(1, 'Completed'), duration: '1m32s', rows: { read: 1_200_000, rejected: 3, written: 840 } },
  ];
  const conditions = [condition('Ready', true, 'Scheduled', 'It waits for its next time.')];
  const sources = [{ name: 'votes', file: { path: '/data/votes.tsv' } }];
  const spec = { pipeline: 'imdb/top3', schedule: '@daily', sources, sinks: [{ file: { path: '/data/top3.csv' } }] };
  return {
    kind: 'BatchJob',
    metadata: { namespace: 'shop', name },
    spec,
    status: { conditions, runs, nextScheduledTime: ago(-600) },
  };
}

function store(): FakeObject {
  const shard = (number: number, share: number) => ({
    ...{ name: `catalog-shard-${number}`, state: 'Active', health: 'Healthy', members: 3, readyMembers: 3 },
    ...{ primary: `catalog-shard-${number}-0`, share, bytes: share * 2 ** 25 },
  });
  const shards = [
    shard(0, 46),
    shard(1, 42),
    { ...shard(2, 12), state: 'Draining', drain: { percent: 64, chunks: 9 } },
  ];
  const conditions = [
    condition('Settled', false, 'Draining', 'Shard 2 has 9 chunks left.'),
    condition('Ready', true, 'Serving', ''),
  ];
  const backup = { schedule: '@daily', path: 's3://backups/catalog' };
  return {
    kind: 'ShardedStore',
    metadata: { namespace: 'shop', name: 'catalog' },
    spec: { engine: 'mongodb', shards: 2, replicas: 3, storage: { size: '10Gi' }, backup },
    status: { conditions, shards, version: '8.0.4', lastBackup: 'catalog-1', lastBackupTime: ago(300) },
  };
}

/** A skewed stream on two workers, a stalled one, a schedule, a draining store, and a job elsewhere. */
export function fillShop(cluster: FakeCluster): void {
  const stalled = ['Ready', 'Stalled'].map((type) =>
    condition(type, type !== 'Ready', 'InvalidSpec', `No column ${markup}.`),
  );
  const backups = nightly('catalog-backup');
  cluster.put(
    stream('totals', { workers: 2, readyWorkers: 2, rate: 100, lag: 20 }),
    stream('broken', { conditions: stalled }),
    stream('elsewhere', {}, 'depot'),
    nightly('nightly'),
    { ...backups, metadata: { ...backups.metadata, ownerReferences: [{ kind: 'ShardedStore' }] } },
    store(),
    {
      kind: 'Event',
      metadata: { namespace: 'shop', name: 'one' },
      involvedObject: { uid: 'totals' },
      reason: 'Scaled',
      message: markup,
    },
  );
  for (const [pod, rates] of Object.entries({ 'totals-a': { 0: 10, 2: 70 }, 'totals-b': { 1: 10, 3: 10 } })) {
    cluster.put(worker('totals', pod));
    cluster.ports.set(`${pod}/plan`, () => plan).set(`${pod}/history`, () => history(rates));
  }
}
