import { expect, test } from 'vitest';
import { MongoStore, posts, Writer } from './testing/mongo-store.ts';
import { useNamespace } from './testing/namespace.ts';
import { uidsOf } from './testing/store.ts';

const namespace = useNamespace('mongodb');

test('a MongoDB store is closed, takes a load, and gives up a primary shard without losing a write', async () => {
  const store = new MongoStore(namespace, 'jitter');
  const [created] = await Promise.all([store.create({ shards: 2 }), store.loadByJob()]);
  expect(created.shards).toMatchObject([
    { name: 'jitter-shard-0', state: 'Active', health: 'Healthy', primary: 'jitter-shard-0-0' },
    { name: 'jitter-shard-1', state: 'Active', health: 'Healthy', primary: 'jitter-shard-1-0' },
  ]);

  const unauthorized = { code: 13 };
  const [application, admin] = [await store.application(), await store.admin()];
  for (const host of [undefined, `jitter-shard-0-0.jitter-shard-0.${namespace.name}.svc`]) {
    const stranger = await store.client({ directConnection: true }, host);
    await expect(stranger.db('jitter').collection('posts').findOne()).rejects.toMatchObject(unauthorized);
  }
  for (const command of [{ removeShard: 'jitter-shard-1' }, { createUser: 'mine', pwd: 'mine', roles: ['root'] }]) {
    await expect(application.db('admin').command(command)).rejects.toMatchObject(unauthorized);
  }
  const entry = await admin.db('config').collection<{ _id: string }>('collections').findOne({ _id: posts.name });
  expect(entry).toMatchObject({ key: { userName: 'hashed' } });
  expect(await application.db('jitter').collection('posts').indexExists('n_-1')).toBe(true);

  await admin.db('admin').command({ enableSharding: 'notes', primaryShard: 'jitter-shard-1' });
  const writer = new Writer(application, [posts.name, 'notes.unsharded']);
  await writer.expectProgress();
  await namespace.kubectl('scale', 'store/jitter', '--replicas=1');
  expect((await store.settled()).shards).toMatchObject([{ name: 'jitter-shard-0', state: 'Active', share: 100 }]);
  expect(Object.keys(await uidsOf(namespace, 'jitter', 'pvc'))).toEqual([
    'data-jitter-config-0',
    'data-jitter-shard-0-0',
  ]);

  await writer.expectProgress();
  await writer.stop();
  await writer.expectKeptBy(application);
  await store.expectLoaded();
});
