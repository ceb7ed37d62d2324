import { describe, expect, test } from 'vitest';
import { ApiError } from '../kube/client.ts';
import { conditionOf } from '../kube/conditions.ts';
import { fieldManager } from '../kube/resources.ts';
import { container } from '../testing/world.ts';
import type { Spec } from './context.ts';
import { recordName, serviceName } from './layout.ts';
import { encoded } from './secret-values.ts';
import { StoreWorld, settledWorld } from './testing/store-world.ts';

const names = (world: StoreWorld) => world.objects.map(({ metadata }) => metadata.name).sort();
const kept = ['blog-admin', 'blog-connection', 'blog-record', 'data-blog-node-0'];

describe('credentials', () => {
  test('are made once, whichever write the operator is killed after', async () => {
    const whole = new StoreWorld();
    await whole.converge();
    expect(whole.writes.length).toBeGreaterThan(8);
    for (let fatal = 1; fatal <= whole.writes.length; fatal++) {
      const world = new StoreWorld();
      world.afterWrite = () => {
        if (world.writes.length === fatal) throw new Error('killed');
      };
      await expect(world.converge()).rejects.toThrow('killed');
      const first = world.values('blog-admin');
      world.restartOperator();
      expect((await world.converge())?.status).toBe('True');
      expect([names(world), world.values('blog-admin')]).toEqual([names(whole), first]);
      expect(world.values('blog-connection').password).toBe(first.applicationPassword);
      expect(first.password).not.toBe(whole.values('blog-admin').password);
    }
  });

  test('of two operators, the second takes those of the first', async () => {
    const [world, rival] = [new StoreWorld(), await settledWorld()];
    world.beforeWrite = () => {
      if (world.writes.length === 0) world.objects.push(rival.named('Secret', 'blog-admin'));
    };
    await world.turn();
    expect(world.access).toEqual(rival.access);
  });

  test('the connection Secret is mended after an edit and after a deletion', async () => {
    const world = await settledWorld();
    const before = world.values('blog-connection');
    expect(before.uri).toBe(
      `mongodb://weir-app:${before.password}@blog-node-0.blog-node.team.svc:27017/?authSource=admin`,
    );
    world.named('Secret', 'blog-connection').data = encoded({ password: 'mine', 'ca.crt': 'stray' });
    await world.turn();
    expect(world.values('blog-connection')).toEqual(before);
    world.drop(world.named('Secret', 'blog-connection'));
    await world.turn();
    expect(world.values('blog-connection')).toEqual(before);
  });

  test('a lost admin Secret stalls the store until it is put back', async () => {
    const world = await settledWorld();
    const admin = world.named('Secret', 'blog-admin');
    world.drop(admin);
    expect([(await world.turn())?.reason, world.writes]).toEqual(['CredentialsLost', ['status']]);
    expect(conditionOf(world.store, 'Stalled')).toBeDefined();
    world.objects.push(admin);
    expect((await world.turn())?.status).toBe('True');
  });

  test.each(['blog-admin', 'blog-connection'])("another's Secret %s is left alone", async (name) => {
    const world = new StoreWorld({ whenDeleted: 'delete' });
    world.put('Secret', name, { data: encoded({ password: 'theirs' }) });
    expect(await world.turn()).toMatchObject({
      reason: 'NameTaken',
      message: expect.stringMatching(/is not this store's/),
    });
    expect(world.writes).toEqual(['status']);
  });
});

describe('deletion', () => {
  test.each<[Spec['whenDeleted'], Spec['whenDeleted'], string[]]>([
    [undefined, undefined, kept],
    ['delete', 'delete', []],
    [undefined, 'delete', []],
    ['delete', 'retain', kept],
  ])('whenDeleted %s and then %s', async (first, then, left) => {
    const world = await settledWorld({ whenDeleted: first });
    world.change(world.store, { whenDeleted: then });
    await world.turn();
    world.deleteStore();
    expect(names(world)).toEqual(left);
  });

  test('what an orphaning deletion has freed is not tied again on the word of a stale cache', async () => {
    const world = await settledWorld({ whenDeleted: 'delete' });
    for (const { metadata } of world.objects) if (kept.includes(metadata.name)) metadata.ownerReferences = [];
    world.cacheIsStale = true;
    await world.turn();
    world.deleteStore();
    expect(names(world)).toEqual(kept);
  });

  test('the record of another store, whose name is shortened to the same, is left alone', async () => {
    const world = new StoreWorld({}, 'a.b');
    await world.converge();
    const record = world.named('ConfigMap', recordName(world.store));
    Object.assign(record.metadata, { managedFields: [{ manager: fieldManager }] });
    world.applyStore({}, serviceName(world.store));
    world.writes = [];
    expect([(await world.turn())?.reason, world.writes]).toEqual(['NameTaken', ['status']]);
  });

  test('a store that is stalled can still be told to keep its volumes', async () => {
    const world = await settledWorld({ whenDeleted: 'delete' });
    world.named('ConfigMap', 'blog-record').data = {};
    world.change(world.store, { whenDeleted: 'retain' });
    expect((await world.turn())?.reason).toBe('RecordUnreadable');
    world.deleteStore();
    expect(names(world)).toEqual(kept);
  });

  test('a right that the operator lacks is told', async () => {
    const world = await settledWorld();
    world.beforeWrite = (write) => {
      if (write === 'patch Secret') throw new ApiError(403, 'cannot set an ownerRef');
    };
    world.change(world.store, { whenDeleted: 'delete' });
    expect(await world.turn()).toMatchObject({ reason: 'Forbidden', message: expect.stringContaining('ownerRef') });
  });

  test('a store that is applied again has its credentials, its version and its note', async () => {
    const world = await settledWorld();
    const { access } = world;
    world.script = () => ({ note: 'owed' });
    await world.turn();
    world.deleteStore();
    world.defaultVersion = '9.0.0';
    world.applyStore();
    await world.turn();
    expect([world.access, world.site?.version, world.site?.note]).toEqual([access, '7.0.1', 'owed']);
  });

  test('without its volumes it starts afresh', async () => {
    const world = await settledWorld();
    world.script = () => ({ note: 'owed' });
    await world.turn();
    world.deleteStore();
    world.drop(world.only('PersistentVolumeClaim'));
    world.applyStore({ version: '5.0', storage: { size: '1Mi' } });
    await world.turn();
    expect([world.site?.version, world.site?.note]).toEqual(['5.0', undefined]);
  });

  test('it waits for what is going with an earlier store, and adopts none of that', async () => {
    const world = await settledWorld({ whenDeleted: 'delete' });
    const claim = world.only('PersistentVolumeClaim');
    world.deleteStore();
    world.objects.push(claim);
    world.applyStore();
    expect([(await world.turn())?.reason, world.writes]).toEqual(['PredecessorLeaving', ['status']]);
    world.drop(claim);
    expect((await world.converge())?.status).toBe('True');
  });

  test.each([
    ['{"format":2}', 'newer Weir'],
    ['{"format":1}', 'damaged'],
    ['oops', 'damaged'],
  ])('the record %s is not written over', async (text, words) => {
    const world = await settledWorld();
    world.named('ConfigMap', 'blog-record').data = { 'record.json': text };
    expect([(await world.turn())?.message, world.writes]).toEqual([expect.stringContaining(words), ['status']]);
  });
});

describe('unsafe changes', () => {
  const posts = (shardKey?: object) => ({ collections: [{ name: 'blog.posts', shardKey }] });
  const original = { version: '7.0.1', ...posts({ field: 'author' }) };

  test.each<[string, Partial<Spec>]>([
    ['engine cannot be cassandra', { engine: 'cassandra' }],
    ['cannot shrink', { storage: { size: '1G' } }],
    ['of the default class', { storage: { size: '1Gi', className: 'fast' } }],
    ['TLS cannot be turned on', { tls: { secret: 'tls' } }],
    ['shard key of blog.posts', posts({ field: 'author', hashed: true })],
    ['shard key of blog.posts', posts()],
    ['7.0.1 cannot become 9.0', { version: '9.0' }],
    ['7.0.1 cannot become 6.0', { version: '6.0' }],
  ])('over retained volumes: %s', async (words, change) => {
    const world = await settledWorld(original);
    const accepted = structuredClone(world.store.spec);
    world.deleteStore();
    world.applyStore({ ...original, ...change, shards: 2, whenDeleted: 'delete' });
    expect(await world.converge()).toMatchObject({ reason: 'ChangeRefused', message: expect.stringContaining(words) });
    expect([world.site?.store.spec, conditionOf(world.store, 'Ready')?.status]).toEqual([accepted, 'True']);

    world.deleteStore();
    expect(names(world)).toEqual(kept);
    world.applyStore(original);
    expect((await world.converge())?.status).toBe('True');
  });

  test.each<Partial<Spec>>([
    posts({ fields: [{ field: 'author', hashed: false }] }),
    { collections: [] },
    { storage: { size: '1024Mi' } },
    { version: undefined },
  ])('%j is none', async (change) => {
    const world = await settledWorld(original);
    world.change(world.store, change);
    expect((await world.turn())?.status).toBe('True');
  });

  test('an upgrade has to end before the next', async () => {
    const world = await settledWorld({ version: '7.0' });
    world.change(world.store, { version: '8.0' });
    await world.turn();
    world.change(world.store, { version: '9.0' });
    expect((await world.turn())?.message).toContain('7.0 cannot become 9.0');
    expect((await world.converge())?.status).toBe('True');
    expect(world.site?.version).toBe('9.0');
  });

  test.each([
    [{ waiting: { reason: 'ErrImagePull' } }, 'Settled'],
    [{ running: {} }, 'ChangeRefused'],
  ])('an upgrade can be taken back only until a member has run it: %j', async (state, reason) => {
    const world = await settledWorld({ version: '7.0' });
    world.script = () => ({ work: { state: 'progressing', reason: 'Upgrading', message: 'Under way.' } });
    world.change(world.store, { version: '8.0' });
    await world.turn();
    world.drop(world.only('Pod'));
    world.startPods({ containerStatuses: [container({ state })] });
    world.change(world.store, { version: '7.0' });
    const first = await world.turn();
    world.script = () => ({});
    expect(reason === 'Settled' ? (await world.converge())?.reason : first?.reason).toBe(reason);
  });
});

describe('a restore', () => {
  const spec = { restore: { path: 's3://b/p' }, collections: [{ name: 'blog.posts' }] };

  test('keeps a new store from being ready, and makes its collections itself', async () => {
    const world = new StoreWorld(spec);
    await world.converge();
    expect([world.only('BatchJob').metadata.name, conditionOf(world.store, 'Ready')?.status]).toEqual([
      'blog-restore',
      'False',
    ]);
    expect([world.site?.restoring, world.site?.store.spec.collections]).toEqual([true, undefined]);
  });

  test('is never run on a store that is there already', async () => {
    const world = await settledWorld();
    world.change(world.store, spec);
    await world.converge();
    world.drop(world.named('ConfigMap', 'blog-record'));
    await world.converge();
    expect([world.all('BatchJob'), conditionOf(world.store, 'Ready')?.status]).toEqual([[], 'True']);
  });
});
