// One store, from its creation to the deletion of its namespace. Each test goes on from the one before.
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { idleJob } from './testing/idle-job.ts';
import { eventually, type Json, job, kubectl } from './testing/namespace.ts';
import { OwnNamespace, startOperator } from './testing/own-operator.ts';
import { freeze } from './testing/pod-processes.ts';
import { adminOf, connectionOf, settled, store, storeWhen, uidsOf } from './testing/store.ts';

const namespace = new OwnNamespace('store-life');
beforeAll(() => namespace.create());
namespace.explainFailures();
afterAll(() => namespace.remove());

const blog = (field: string, size = '2Gi') =>
  store('blog', {
    engine: 'mongodb',
    whenDeleted: 'retain',
    storage: { size },
    collections: [{ name: 'blog.posts', shardKey: { field } }],
  });

/** Through the store's Service, with the application's login. */
async function posts() {
  const { host, username, password } = await connectionOf(namespace, 'blog');
  const client = new MongoClient(`mongodb://${host}`, { auth: { username, password } });
  onTestFinished(() => client.close());
  return client.db('blog').collection<{ _id: number; author: string }>('posts');
}

test('a settled store takes writes, and causes none', async () => {
  const operator = await startOperator(namespace);
  await namespace.apply(blog('author', '1Gi'));
  await settled(namespace, 'blog');
  await (await posts()).insertOne({ _id: 1, author: 'first' });
  expect(await namespace.eventsOf('blog')).toEqual(expect.arrayContaining(['CredentialsGenerated', 'SetSized']));

  await operator.stop();
  const successor = await startOperator(namespace);
  const reconciles = () => successor.metric(/^weir_operator_reconcile_duration_seconds_count.*ShardedStore/);
  await expect.poll(reconciles, eventually).toBeGreaterThanOrEqual(1);
  // The size of the data has just changed.
  expect(successor.writes.filter(({ path }) => !path.endsWith('/status'))).toEqual([]);
  await settled(namespace, 'blog');
});

test('its volumes grow, and no member restarts for that', async () => {
  await startOperator(namespace);
  const pods = await uidsOf(namespace, 'blog', 'pods');
  await namespace.patch('store/blog', { storage: { size: '2Gi' } });
  await settled(namespace, 'blog');
  const sizes = (await namespace.get('pvc')).map(({ status }: Json) => status.capacity.storage);
  expect([sizes, await uidsOf(namespace, 'blog', 'pods')]).toEqual([['2Gi', '2Gi'], pods]);
});

test.runIf(process.env.WEIR_TEST_CLUSTER === 'rig')(
  'a store that hangs is not ready, and holds up no job',
  async () => {
    await startOperator(namespace);
    const thaw = freeze(await namespace.podsOf('blog'));
    onTestFinished(thaw);
    await namespace.kubectl('annotate', 'store/blog', 'weir.dev/look=now');
    await namespace.apply(idleJob('bystander'));
    await namespace.wait('sj/bystander', 'Ready');
    await namespace.expectCondition('store/blog', 'Ready', { status: 'False' });
    thaw();
    await settled(namespace, 'blog');
  },
);

test('deleted and applied again, it has its data and credentials, though the new spec is refused', async () => {
  await startOperator(namespace);
  const kept = () =>
    Promise.all([adminOf(namespace, 'blog'), connectionOf(namespace, 'blog'), uidsOf(namespace, 'blog', 'pvc')]);
  const before = await kept();
  await namespace.kubectl('delete', 'store/blog');
  await namespace.apply(blog('title'));
  await storeWhen(namespace, 'blog', 'Stalled', 'ChangeRefused');
  await storeWhen(namespace, 'blog', 'Ready');
  await namespace.apply(blog('author'));
  await settled(namespace, 'blog');
  expect(await kept()).toEqual(before);
  expect(await (await posts()).find().toArray()).toEqual([{ _id: 1, author: 'first' }]);
});

test('it goes together with its jobs, and then so does the namespace', async () => {
  const operator = await startOperator(namespace);
  const sinks = [{ mongodb: { store: 'blog', collection: 'blog.copies' }, key: ['id'] }];
  await namespace.apply(
    job('BatchJob', 'load', { steps: [{ name: 'one', sql: 'select 1 as id' }], sinks }),
    idleJob('copy', 'first', { sinks }),
  );
  await namespace.wait('sj/copy', 'Ready');
  await namespace.kubectl('delete', 'weir', '--all', `--timeout=${eventually.timeout}ms`);
  await namespace.apply(blog('author'));
  await storeWhen(namespace, 'blog', 'Reconciling');
  await operator.kill();
  await kubectl('delete', 'namespace', namespace.name, `--timeout=${eventually.timeout}ms`);
  expect(await kubectl('get', 'namespace', namespace.name, '--ignore-not-found')).toBe('');
});
