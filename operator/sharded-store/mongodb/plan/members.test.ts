import { describe, expect, it } from 'vitest';
import { Simulation, settledStore } from '../testing/simulation.ts';
import { plan } from './plan.ts';

const small = { configServers: { replicas: 1 }, routers: { replicas: 1 } };
const resources = { limits: { memory: '4Gi' } };
const imagesOf = ({ sets }: Simulation) => sets.map(({ containers }) => containers[0]?.image);

describe('replicas', () => {
  it('grow by members that vote only once they are in sync', () => {
    const store = settledStore(small).change({ replicas: 3 });
    store.settle();
    const changes = ['add db-shard-0-1', 'add db-shard-0-2', 'enfranchise db-shard-0-1', 'enfranchise db-shard-0-2'];
    expect(store.steps).toEqual(changes.map((change) => `reconfigure ${change}`));
  });

  it('shrink after the primary has stepped down', () => {
    const store = settledStore({ ...small, replicas: 3 });
    expect(store.settle().shards).toMatchObject([{ primary: 'db-shard-0-2' }]);
    store.change({ replicas: 1 }).settle();
    expect(store.steps).toEqual([
      ...['stepDown db-shard-0-2', 'reconfigure remove db-shard-0-2', 'reconfigure remove db-shard-0-1'],
      ...['discard db-shard-0-1', 'discard db-shard-0-2'],
    ]);
  });

  it('give up no sound copy while a member that stays is down', () => {
    const store = settledStore({ ...small, replicas: 5 }).change({ replicas: 3 });
    expect(store.turn({ unheard: 'db-shard-0-1' })).toMatchObject({
      step: undefined,
      work: { reason: 'MemberSilent' },
    });
  });
});

describe('a roll', () => {
  it('takes the secondaries, and then the primary once it has stepped down', () => {
    const store = settledStore({ replicas: 3 }).change({ resources });
    store.settle();
    const steps = ['restart db-shard-0-1', 'restart db-shard-0-0', 'stepDown db-shard-0-2', 'restart db-shard-0-2'];
    expect(store.steps).toEqual(steps);
  });

  it('stops at a member that does not come back, and replaces that once the spec is corrected', () => {
    const store = settledStore({ replicas: 3 }).change({ image: 'absent:1' });
    expect(store.after(30)).toMatchObject({ work: { reason: 'ImageUnavailable' }, unwritable: undefined });
    expect(store.change({ image: undefined }).settle().work).toBeUndefined();
    expect(store.steps).toEqual(['restart db-config-1', 'restart db-config-1']);
  });

  it('restarts nobody when the operator reaches nobody', () => {
    const store = settledStore({ replicas: 3 }).change({ resources });
    store.turn({ stepLost: true });
    expect(plan(store.site(), { servers: {}, silences: {}, errands: {} }).step).toBeUndefined();
  });

  it('waits while a database moves', () => {
    const store = settledStore().change({ resources });
    store.turn({ stepLost: true });
    const errands = { move: { kind: 'movePrimary', state: 'running' } } as const;
    expect(plan(store.site(), store.seen()).step).toMatchObject({ kind: 'restart' });
    expect(plan(store.site(), { ...store.seen(), errands }).step).toBeUndefined();
  });
});

describe('an upgrade', () => {
  const restarts = ['restart db-config-0', 'restart db-shard-0-0', 'restart db-shard-1-0', 'restart db-router-0'];

  it('goes in the order of the manual', () => {
    const store = settledStore({ shards: 2 }).change({ version: '8.0.1' });
    store.settle();
    expect(store.steps).toEqual(['setBalancer false', ...restarts, 'setBalancer true', 'setCompatibility 8.0']);
  });

  it('leaves off a balancer that was off', () => {
    const store = settledStore({ shards: 2 }).change({ version: '7.0.2' });
    store.sharding.balancer = { on: false };
    expect(store.settle().work).toBeUndefined();
    expect(store.steps).toEqual(restarts);
  });

  it('gives no set the new image before its turn', () => {
    const store = settledStore().change({ version: '8.0.1' });
    store.turn();
    expect(imagesOf(store)).toEqual(['mongo:8.0.1', 'mongo:7.0.1', 'mongo:7.0.1']);
  });

  it('is taken back in the other order', () => {
    const store = settledStore().change({ version: '7.0.2' });
    store.settle(() => store.steps.includes('restart db-shard-0-0'));
    store.change({ version: '7.0.1' }).settle();
    expect(store.steps.slice(3)).toEqual(['restart db-shard-0-0', 'restart db-config-0', 'setBalancer true']);
  });

  it('raises the compatibility of a store whose version changed while it was being set up', () => {
    const store = new Simulation();
    store.after(5);
    store.change({ version: '8.0.1' }).settle();
    expect(store.steps).toContain('setCompatibility 8.0');
  });
});
