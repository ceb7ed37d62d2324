import { describe, expect, it } from 'vitest';
import { keyOf } from '../commands.ts';
import type { Errand, Seen } from '../seen.ts';
import { Simulation, settledStore } from '../testing/simulation.ts';
import { plan } from './plan.ts';

const orders = { name: 'shop.orders', shardKey: { field: 'id', hashed: true }, indexes: [{ columns: ['time'] }] };

describe('a new store', () => {
  it('opens once it has its shards, logins and collections', () => {
    const store = new Simulation({ shards: 2, collections: [orders, { name: 'shop.prices' }] });
    store.settle(({ unwritable }) => !unwritable);
    expect(store.steps).toEqual([
      ...['initiate db-config', 'initiate db-shard-0', 'initiate db-shard-1', 'saveUsers db-config-0'],
      ...['addShard db-shard-0', 'addShard db-shard-1', 'shard shop.orders', 'index shop.orders', 'create shop.prices'],
    ]);
  });

  it('takes a restore without its collections, and then opens once it has them', () => {
    const store = settledStore();
    const restoring = plan({ ...store.site(), restoring: true }, store.seen());
    expect(restoring.unwritable).toBeUndefined();
    store.note = restoring.note;
    store.change({ collections: [orders] }).settle(({ unwritable }) => !unwritable);
    expect(store.steps).toEqual(['shard shop.orders', 'index shop.orders']);
    expect(store.change({ collections: [orders, { name: 'shop.prices' }] }).turn().unwritable).toBeUndefined();
  });

  it('recovers from an image that does not exist', () => {
    const store = new Simulation({ replicas: 3, image: 'absent:1' });
    expect(store.after(30).work).toMatchObject({ reason: 'ImageUnavailable' });
    expect(store.change({ image: undefined }).settle().work).toBeUndefined();
  });

  it('refuses a version before 6.0', () => {
    expect(new Simulation({ version: '5.0' }).turn()).toMatchObject({ sets: [], work: { reason: 'VersionTooOld' } });
  });
});

describe('lost volumes', () => {
  it('lets one member of three copy the data again', () => {
    const store = settledStore({ replicas: 3 });
    store.kill('db-shard-0-0', { andVolume: true });
    expect(store.turn()).toMatchObject({ unwritable: undefined, shards: [{ health: 'Degraded', readyMembers: 2 }] });
    expect(store.settle().work).toBeUndefined();
    expect(store.steps).toEqual([]);
  });

  it.each([
    ['shard-0', 1, 'kept'],
    ['shard-0', 3, 'kept'],
    ['shard-0', 1, 'lost'],
    ['config', 1, 'kept'],
    ['config', 3, 'kept'],
    ['config', 1, 'lost'],
  ])('never starts %s empty when all %i are lost, and the note is %s', (set, replicas, note) => {
    const store = settledStore({ replicas });
    for (let index = 0; index < replicas; index++) store.kill(`db-${set}-${index}`, { andVolume: true });
    if (note === 'lost') store.note = undefined;
    const { work, unwritable } = store.settle(({ work }) => work?.state === 'stalled');
    expect(work).toMatchObject({ reason: 'DataLost', message: expect.stringContaining(`db-${set} `) });
    expect(unwritable).toBeDefined();
    expect(store.steps).toEqual([]);
  });

  it('keeps the volumes of a shard that the config servers have forgotten', () => {
    const store = settledStore({ shards: 2 });
    store.sharding.shards.delete('db-shard-1');
    expect(store.turn().work).toMatchObject({ state: 'stalled', reason: 'ShardUnknown' });
    expect(store.change({ shards: 1 }).settle().work).toBeUndefined();
    expect(store.places.get('db-shard-1-0')?.disk).toMatchObject({ hasData: true });
  });
});

it.each([
  ['db-router-0', 'RoutersDown'],
  ['db-config-0', 'ConfigServersDown'],
  ['db-shard-1-0', 'ShardDown'],
])('is unwritable without %s', (member, reason) => {
  const store = settledStore({ shards: 2 });
  store.kill(member);
  expect(store.turn().unwritable).toMatchObject({ reason });
});

describe('a declared collection', () => {
  const planWith = (change: (store: Simulation) => void, more: Partial<Seen> = {}) => {
    const store = settledStore().change({ collections: [orders] });
    change(store);
    return plan(store.site(), { ...store.seen(), ...more });
  };
  const existing = ({ sharding }: Simulation): void => {
    sharding.indexes[orders.name] = [];
  };

  it('gets the index of its shard key first, if it exists', () => {
    const store = settledStore().change({ collections: [orders] });
    existing(store);
    store.settle();
    expect(store.steps).toEqual(['index shop.orders', 'shard shop.orders', 'index shop.orders']);
  });

  it('waits for a build that an earlier operator began', () => {
    const building = { name: 'id_hashed', key: [['id', 'hashed']], unique: false, building: true } as const;
    const next = planWith(existing, { indexes: { [orders.name]: [building] } });
    expect(next).toMatchObject({ step: undefined, work: { reason: 'Indexing' }, unwritable: undefined });
  });

  it('stalls if it is sharded by another key', () => {
    const { work, step } = planWith(({ sharding }) =>
      Object.assign(sharding.shardKeys, { [orders.name]: [['id', 1]] }),
    );
    expect(work).toMatchObject({ state: 'stalled', message: expect.stringContaining('by (id), not (id hashed)') });
    expect(step).toBeUndefined();
  });

  it.each<[Errand['state'], string]>([
    ['running', 'progressing'],
    ['failed', 'hindered'],
    ['refused', 'stalled'],
  ])('is not sent a command that is %s, until that is due', (state, shown) => {
    const { step } = planWith(existing);
    const key = step?.kind === 'command' ? keyOf(step.command) : '';
    const next = planWith(existing, { errands: { [key]: { kind: 'index', state, message: 'no' } } });
    expect(next).toMatchObject({ step: undefined, work: { state: shown } });
    const later = planWith(existing, { errands: { [key]: { kind: 'index', state, message: 'no', isDue: true } } });
    expect(later).toMatchObject({ step, work: next.work });
  });
});
