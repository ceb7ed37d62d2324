import { describe, expect, it } from 'vitest';
import type { Catalog, Remains } from '../seen.ts';
import type { Shard } from '../testing/database.ts';
import { type Simulation, settledStore } from '../testing/simulation.ts';
import { plan } from './plan.ts';

const shardOf = ({ sharding }: Simulation, index: number) => sharding.shards.get(`db-shard-${index}`) as Shard;
const drained = (index: number): string[] => [
  ...[`removeShard db-shard-${index}`, `movePrimary of-db-shard-${index}`, `removeShard db-shard-${index}`],
  `discard db-shard-${index}-0`,
];

function halfDrained(version = '7.0.1'): Simulation {
  const store = settledStore({ shards: 2, version }).change({ shards: 1 });
  store.settle(() => shardOf(store, 1).draining);
  return store;
}

describe('a shrink', () => {
  it('drains the highest shard first, with its databases, and then deletes its volumes', () => {
    const store = settledStore({ shards: 3 }).change({ shards: 1 });
    expect(store.turn().shards.map(({ state }) => state)).toEqual(['Active', 'Active', 'Draining']);
    store.settle();
    expect(store.steps.filter((step) => !step.startsWith('discard'))).toEqual(
      [2, 1].flatMap((n) => drained(n).slice(0, 3)),
    );
    expect(store.sets.map(({ name }) => name)).toEqual(['config', 'shard-0', 'router']);
    expect(store.steps).toEqual(expect.arrayContaining(['discard db-shard-2-0', 'discard db-shard-1-0']));
  });

  it('shows progress that only grows', () => {
    const store = settledStore({ shards: 2 }).change({ shards: 1 });
    const percents = Array.from({ length: 6 }, () => store.turn().shards[1]?.drain?.percent);
    expect(percents).toEqual([0, 20, 40, 60, 80, 100]);
  });

  it('moves unsharded collections before their database', () => {
    const store = settledStore({ shards: 2, version: '8.0.1' });
    shardOf(store, 1).unsharded.push({ name: 'a.b', tracked: false });
    store.change({ shards: 1 }).settle();
    expect(store.steps).toEqual(drained(1).toSpliced(1, 0, 'moveCollection a.b'));
  });

  it.each(['kept', 'lost'])('brings up and drains the shards of retained volumes, if the note is %s', (note) => {
    const store = settledStore({ shards: 2 });
    store.deleteStore();
    if (note === 'lost') store.note = undefined;
    expect(store.change({ shards: 1 }).settle().work).toBeUndefined();
    expect(store.steps).toEqual(drained(1));
  });

  it('moves no database while an index is being built', () => {
    const store = halfDrained();
    while (shardOf(store, 1).chunks > 0) store.sharding.balance();
    expect(plan(store.site(), store.seen()).step).toMatchObject({ command: { kind: 'movePrimary' } });
    expect(plan(store.site(), { ...store.seen(), isIndexing: true }).step).toBeUndefined();
  });

  it('deletes nothing while the config servers are not heard', () => {
    const store = halfDrained();
    store.settle(({ shards }) => shards[1]?.state === 'Removed');
    for (let turn = 0; turn < 5; turn++) store.turn({ noCatalog: true });
    expect(store.steps).not.toContain('discard db-shard-1-0');
  });
});

describe('a shrink that is reversed', () => {
  it('ends, and adds the shard again on new volumes', () => {
    const store = halfDrained().change({ shards: 2 });
    expect(store.turn().work?.message).toContain('MongoDB cannot stop a drain');
    store.settle();
    expect(store.steps).toEqual([...drained(1), 'initiate db-shard-1', 'addShard db-shard-1']);
  });

  it('is stopped from 8.3 on', () => {
    const store = halfDrained('8.3.1').change({ shards: 2 });
    store.settle();
    expect(store.steps).toEqual(['removeShard db-shard-1', 'stopDraining db-shard-1']);
  });
});

describe('a drain that cannot finish', () => {
  function planWith(draining: boolean, more: Partial<Remains>, balancer: Catalog['balancer'] = { on: true }) {
    const store = settledStore({ shards: 2 }).change({ shards: 1 });
    const { catalog, ...seen } = store.seen();
    const remains = { chunks: 2, jumboChunks: 0, pinned: [], zones: [], unsharded: [], ...more };
    const shards = catalog?.shards.with(1, { name: 'db-shard-1', draining, databases: ['shop'], remains }) ?? [];
    return plan(store.site(), { ...seen, catalog: catalog && { ...catalog, shards, balancer } });
  }

  describe.each([false, true])('when it has begun: %s', (begun) => {
    it.each<[string, Partial<Remains>, Catalog['balancer']?]>([
      ['2 jumbo chunks', { jumboChunks: 2 }],
      ['the zone eu', { zones: ['eu'] }],
      ['balancing is off for shop.orders', { pinned: ['shop.orders'] }],
      ['the balancer is off', {}, { on: false }],
    ])('stalls at %s', (cause, remains, balancer) => {
      const { work, step, sets, shards, unwritable } = planWith(begun, remains, balancer);
      expect(work).toMatchObject({ state: 'stalled', message: expect.stringContaining(cause) });
      expect(work?.message).toContain('It still has 2 chunks and the database shop.');
      expect(shards[1]).toMatchObject({ state: 'Draining', drain: { chunks: 2, databases: ['shop'] } });
      expect(sets[2]).toMatchObject({ name: 'shard-1', size: 1 });
      expect([step, unwritable]).toEqual([undefined, undefined]);
    });
  });

  it('quotes a migration that failed', () => {
    const { work } = planWith(true, { failure: 'shop.orders: no space left' });
    expect(work).toMatchObject({ state: 'hindered', message: expect.stringContaining('no space left') });
  });

  it.each([
    ['1:00', '6:00', 'OutsideBalancerWindow'],
    ['22:00', '23:30', 'OutsideBalancerWindow'],
    ['23:00', '6:00', 'Draining'],
    ['00:00', '0:30', 'Draining'],
  ])('at midnight, with a window from %s to %s, is %s', (start, stop, reason) => {
    expect(planWith(true, {}, { on: true, window: { start, stop } }).work).toMatchObject({ reason });
  });
});
