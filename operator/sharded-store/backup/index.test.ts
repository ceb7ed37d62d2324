import { expect, it } from 'vitest';
import { validateManifest } from '../../../crds/validate.ts';
import { resolveJob } from '../../../runner/manifest/resolve.ts';
import { planBackups } from './index.ts';

const volume = { claimName: 'backups', path: '../blog' };
const bucket = { path: 's3://acme/blog', endpoint: 'http://minio:9000', secret: 'minio' };
const backup = { ...volume, schedule: '@daily', keep: 2 };
const storeWith = (spec, status = {}) => ({
  apiVersion: 'weir.dev/v1alpha1',
  kind: 'ShardedStore',
  metadata: { name: 'blog', namespace: 'team', uid: 'one', generation: 1 },
  spec: { engine: 'mongodb', ...spec },
  status,
});
const jobWith = (name, status, uid = 'one') => ({
  metadata: { name, generation: 1, ownerReferences: [{ uid }] },
  status,
});
const stalled = ['Ready', 'Stalled'].map((type) => ({
  type,
  status: type === 'Ready' ? 'False' : 'True',
  message: 'It is damaged.',
  observedGeneration: 1,
}));
const time = '2030-01-02T03:00:00Z';

it.each([
  ['a backup to a volume', { backup }, false],
  ['a backup to a bucket', { backup: { ...bucket, schedule: '@daily' } }, false],
  ['a restore from a volume', { restore: volume, engine: 'cassandra' }, true],
  ['a restore from a bucket', { restore: bucket, tls: { secret: 'tls' } }, true],
])('%s is a valid BatchJob', (_, spec, restoreOwed) => {
  const [job] = planBackups(storeWith(spec), { restoreOwed, jobs: [] }).jobs;
  const manifest = { ...job, metadata: { name: job.metadata.name } };
  expect(validateManifest(manifest)).toEqual([]);
  expect(resolveJob(manifest, {}).params.path).toBe(job.spec.params.secret ? bucket.path : '/backups/blog');
  expect(JSON.stringify(job).includes('blog-admin')).toBe(restoreOwed);
  expect(JSON.stringify(job)).not.toContain('memberKey');
});

it('gives a restore the declared shard keys in their order, and no more replicas than nodes', () => {
  const collections = [
    { name: 'a.b', shardKey: { fields: [{ field: '2' }, { field: '1', hashed: true }] } },
    { name: 'a.c' },
  ];
  const paramsOf = (spec) =>
    planBackups(storeWith({ restore: volume, ...spec }), { restoreOwed: true, jobs: [] }).jobs[0].spec.params;
  expect(paramsOf({ collections }).shardKeys).toBe('{"a.b":[["2",1],["1","hashed"]]}');
  expect(paramsOf({ engine: 'cassandra', shards: 2, replicas: 3 }).replication).toBe(2);
});

it('restores before it backs up, and only while a restore is owed', () => {
  const store = storeWith({ backup, restore: volume });
  const plan = (restoreOwed, ...jobs) => planBackups(store, { restoreOwed, jobs });
  const names = ({ jobs }) => jobs.map(({ metadata }) => metadata.name);
  expect(names(plan(true))).toEqual(['blog-restore']);
  expect(plan(true, jobWith('blog-restore', { completedThrough: time }, 'an earlier store'))).toMatchObject({
    restored: false,
    unready: { reason: 'Restoring' },
  });
  expect(plan(true, jobWith('blog-restore', { conditions: stalled })).work).toMatchObject({
    state: 'stalled',
    message: expect.stringMatching(/^It is damaged.\n.*run-now/),
  });
  const done = plan(true, jobWith('blog-restore', { completedThrough: time }));
  expect(done).toMatchObject({ restored: true, unready: { reason: 'Restoring' } });
  expect(plan(false).unready).toBeUndefined();
  expect(names(plan(false))).toEqual(['blog-backup']);
});

it('tells of each backup and of a failure once, and remembers the last backup without its job', () => {
  const plan = (status, ...jobs) => planBackups(storeWith({ backup }, status), { restoreOwed: false, jobs });
  expect(plan({}).claims).toMatchObject([{ type: 'BackedUp', status: 'Unknown' }]);

  const completed = { completedThrough: time, runs: [{ result: 'Completed' }] };
  const first = plan({}, jobWith('blog-backup', completed));
  expect(first.status).toEqual({ lastBackupTime: time, lastBackup: 'blog-20300102T030000Z-7692c3ad' });
  expect(first.events).toMatchObject([{ message: expect.stringContaining(first.status.lastBackup) }]);
  expect(plan(first.status)).toMatchObject({ status: first.status, events: [], claims: [{ status: 'True' }] });

  const runs = [{ result: 'Running' }, { result: 'Failed', message: 'The disk is full.' }, ...completed.runs];
  const failing = jobWith('blog-backup', { ...completed, runs });
  const second = plan(first.status, failing);
  expect(second.claims).toMatchObject([{ status: 'False', message: expect.stringContaining('The disk is full.') }]);
  expect([second.events.length, second.work]).toEqual([1, undefined]);
  expect(plan({ ...first.status, conditions: second.claims }, failing).events).toEqual([]);
});
