import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MaxKey, MinKey } from 'mongodb';
import { expect, onTestFinished, test, vi } from 'vitest';
import { issue } from '../rig/kafka-secure.ts';
import { moveByBackup } from './testing/backup.ts';
import { MongoStore, posts, Writer } from './testing/mongo-store.ts';
import { eventually, type Json } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';
import { crash } from './testing/pod-processes.ts';
import { storeWhen, uidsOf } from './testing/store.ts';

const long = { timeout: 1_800_000 };
const written = [posts.name, 'notes.unsharded'];
const statesIn = ({ shards }: Json): string[] => shards.map(({ state }: Json) => state);
const conditionIn = ({ status }: Json, type: string): Json => status.conditions.find((c: Json) => c.type === type);

async function begin() {
  const namespace = await ownNamespace('mongodb');
  const operator = await startOperator(namespace);
  const store = new MongoStore(namespace, 'jitter');
  const uids = (kind: 'pods' | 'pvc') => uidsOf(namespace, store.name, kind);
  const when = (type: string, reason?: string) => storeWhen(namespace, store.name, type, reason);
  const loseVolume = async (member: string): Promise<void> => {
    await namespace.kubectl('delete', `pvc/data-${member}`, '--wait=false');
    await namespace.kubectl('delete', `pod/${member}`);
  };
  return { namespace, operator, store, uids, when, loseVolume };
}

test('shards go 2, 3, 2 under writes, and a backup of them fills a store of one', long, async () => {
  const { namespace, store, uids } = await begin();
  await Promise.all([store.create({ shards: 2 }), store.loadByJob()]);
  const [application, admin] = [await store.application(), await store.admin()];
  await store.hurryBalancer();
  const sharded = new Writer(application, [posts.name]);

  expect(statesIn(await store.change({ shards: 3 }))).toEqual(['Active', 'Active', 'Active']);
  await admin.db('admin').command({ enableSharding: 'notes', primaryShard: 'jitter-shard-2' });
  const unsharded = new Writer(application, ['notes.unsharded']);
  const onNewShard = await store.chunksOn('jitter-shard-2');
  const chunks = admin.db('config').collection('chunks');
  await vi.waitFor(async () => expect(await chunks.findOne(onNewShard)).not.toBeNull(), eventually);
  await vi.waitFor(async () => expect((await store.status()).shards[2].share).toBeGreaterThan(5), eventually);

  expect(statesIn(await store.change({ shards: 2 }))).toEqual(['Active', 'Active']);
  expect(await uids('pvc')).not.toHaveProperty('data-jitter-shard-2-0');
  for (const writer of [sharded, unsharded]) {
    await writer.expectProgress();
    await writer.stop();
    await writer.expectKeptBy(application);
  }
  await store.expectLoaded();

  await moveByBackup(namespace, 'jitter', 'copy', { engine: 'mongodb', shards: 1 });
  const copy = new MongoStore(namespace, 'copy');
  const restored = await copy.application();
  for (const writer of [sharded, unsharded]) await writer.expectKeptBy(restored);
  await copy.expectLoaded();
  expect(await restored.db('jitter').collection('posts').indexExists('n_-1')).toBe(true);
});

test('a drain that is stuck, reversed or asked of retained volumes loses nothing', long, async () => {
  const { namespace, operator, store, uids, when } = await begin();
  await store.create({ shards: 2, whenDeleted: 'retain' });
  const [application, admin] = [await store.application(), await store.admin()];
  await store.hurryBalancer();
  await admin.db('admin').command({ enableSharding: 'notes', primaryShard: 'jitter-shard-1' });
  const writer = new Writer(application, written);
  await writer.expectProgress();
  const volumes = await uids('pvc');

  await admin.db('admin').command({ balancerStop: 1 });
  await store.patch({ shards: 1 });
  const stuck = await when('Stalled', 'DrainBlocked');
  expect(conditionIn(stuck, 'Stalled').message).toContain('the balancer is off');
  expect(conditionIn(stuck, 'Ready').status).toBe('True');
  expect(stuck.status.shards[1].drain).toMatchObject({ chunks: 2, databases: expect.arrayContaining(['notes']) });

  const blockedBy = (cause: string) =>
    vi.waitFor(async () => expect(conditionIn(await when('Stalled'), 'Stalled').message).toContain(cause), eventually);
  const range = { updateZoneKeyRange: posts.name, min: { userName: new MinKey() }, max: { userName: new MaxKey() } };
  await admin.db('admin').command({ addShardToZone: 'jitter-shard-1', zone: 'eu' });
  await admin.db('admin').command({ ...range, zone: 'eu' });
  await blockedBy('the zone eu');
  await admin.db('admin').command({ ...range, zone: null });
  // The balancer goes by this flag, whatever the chunk's size.
  const [chunks, onLeaver] = [admin.db('config').collection('chunks'), await store.chunksOn('jitter-shard-1')];
  await chunks.updateMany(onLeaver, { $set: { jumbo: true } });
  await admin.db('admin').command({ balancerStart: 1 });
  await blockedBy('2 jumbo chunks');

  // A window that is hours away lets the drain begin, and holds it there.
  const hourAway = (hours: number): string => `${(new Date().getUTCHours() + hours) % 24}:00`;
  const settings = admin.db('config').collection<{ _id: string }>('settings');
  await settings.updateOne({ _id: 'balancer' }, { $set: { activeWindow: { start: hourAway(4), stop: hourAway(5) } } });
  await chunks.updateMany(onLeaver, { $unset: { jumbo: true } });
  await when('Reconciling', 'OutsideBalancerWindow');
  expect(await uids('pvc')).toEqual(volumes);

  await operator.kill();
  await store.patch({ shards: 2 });
  await settings.updateOne({ _id: 'balancer' }, { $unset: { activeWindow: true } });
  await operator.start();
  expect(statesIn(await store.settled())).toEqual(['Active', 'Active']);
  expect((await uids('pvc'))['data-jitter-shard-1-0']).not.toBe(volumes['data-jitter-shard-1-0']);
  await writer.expectProgress();

  await admin.db('admin').command({ enableSharding: 'later', primaryShard: 'jitter-shard-1' });
  const later = new Writer(application, ['later.unsharded']);
  await later.expectProgress();
  await namespace.kubectl('delete', 'store/jitter', '--cascade=foreground');
  expect(statesIn(await store.create({ shards: 1 }))).toEqual(['Active']);
  for (const each of [writer, later]) {
    await each.expectProgress();
    await each.stop();
    await each.expectKeptBy(application);
  }
});

test('members are added, killed, emptied, rolled and removed under writes', long, async () => {
  const { namespace, store, uids, when, loseVolume } = await begin();
  const configServers = { replicas: 1, resources: { requests: { cpu: '10m' } } };
  const routers = { ...configServers };
  await store.create({ shards: 1, version: '8.0.20', configServers, routers });
  const [application, admin] = [await store.application(), await store.admin()];
  const writer = new Writer(application, written);
  const whole = { health: 'Healthy', members: 3, readyMembers: 3 };
  expect((await store.change({ replicas: 3 })).shards).toMatchObject([whole]);

  const primary = async (): Promise<string> => (await store.status()).shards[0].primary;
  const heal = async (harm: (member: string) => Promise<unknown>): Promise<void> => {
    await harm(await primary());
    await when('Reconciling');
    expect((await store.settled()).shards).toMatchObject([whole]);
    await writer.expectProgress();
  };
  await heal(async (member) => {
    if (process.env.WEIR_TEST_CLUSTER === 'rig') crash(await namespace.get(`pod/${member}`));
    await namespace.kubectl('delete', `pod/${member}`, '--force', '--grace-period=0');
  });
  await heal(loseVolume);

  const before = await uids('pods');
  await store.change({ version: '8.0.21' });
  const after = await uids('pods');
  expect(Object.keys(after).filter((name) => after[name] === before[name])).toEqual([]);
  expect(await admin.db('admin').command({ balancerStatus: 1 })).toMatchObject({ mode: 'full' });

  await store.patch({ image: 'localhost/absent:1', imagePullPolicy: 'Never' });
  await when('Reconciling', 'ImageUnavailable');
  expect(await uids('pods')).toEqual({ ...after, 'jitter-config-0': expect.any(String) });
  await store.change({ image: null, imagePullPolicy: null });
  expect(await uids('pods')).toEqual({ ...after, 'jitter-config-0': expect.any(String) });

  await store.change({ replicas: 1, configServers: { replicas: 3 } });
  await store.change({ configServers: { replicas: 1 } });
  expect(Object.keys(await uids('pvc'))).toEqual(['data-jitter-config-0', 'data-jitter-shard-0-0']);
  await writer.expectProgress();
  await writer.stop();
  await writer.expectKeptBy(application);

  await loseVolume('jitter-shard-0-0');
  expect(conditionIn(await when('Stalled', 'DataLost'), 'Ready').status).toBe('False');
});

test('a store with TLS takes only TLS, and shards and indexes a collection that has data', long, async () => {
  const { namespace, store, when } = await begin();
  const folder = await mkdtemp(join(tmpdir(), 'weir-tls-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const ca = await issue(folder, 'ca', 'stores');
  const names = ['*.jitter-config', '*.jitter-shard-0', '*.jitter-router'].map(
    (name) => `${name}.${namespace.name}.svc`,
  );
  const { certificate, key } = await issue(folder, 'store', 'jitter', 'ca', [`jitter.${namespace.name}.svc`, ...names]);
  const stringData = { 'tls.crt': certificate, 'tls.key': key, 'ca.crt': ca.certificate };
  await namespace.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'tls' }, stringData });
  await Promise.all([store.create({ tls: { secret: 'tls' } }), store.loadByJob()]);
  await store.expectLoaded();
  const plain = await store.client({ tls: false, serverSelectionTimeoutMS: 3000 });
  await expect(plain.connect()).rejects.toMatchObject({ name: 'MongoServerSelectionError' });

  const likes = (await store.application()).db('jitter').collection('likes');
  await likes.insertMany([1, 1, 2].map((post) => ({ post, time: new Date() })));
  const declared = (...indexes: object[]) => [posts, { name: 'jitter.likes', shardKey: { field: 'post' }, indexes }];
  await store.patch({ collections: declared({ columns: ['post'], unique: true }) });
  expect(conditionIn(await when('Stalled', 'IndexingRefused'), 'Stalled').message).toContain('duplicate key');
  await store.change({ collections: declared({ columns: ['time'], expireAfter: '1d' }) });
  await store.change({ collections: declared({ columns: ['time'], expireAfter: '2d' }) });
  expect(await likes.indexes()).toMatchObject([{}, { key: { post: 1 } }, { expireAfterSeconds: 2 * 86_400 }]);
  expect(await likes.countDocuments()).toBe(3);
});
