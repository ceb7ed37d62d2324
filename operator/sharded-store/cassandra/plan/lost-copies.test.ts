import { expect, it } from 'vitest';
import { SimulatedStore } from '../testing/simulated-store.ts';

/** The factor has just been changed, and node 1 loses its volume before any repair. */
function loseVolumeAfter(from: number, replicas: number, noticed: boolean): SimulatedStore {
  const store = SimulatedStore.running(3, from);
  store.spec = { ...store.spec, replicas };
  store.take(store.until(({ work }) => work?.reason === 'Replicating').step);
  if (noticed) store.look();
  store.loseVolume(1);
  return store;
}

it.each([
  [1, 2, true],
  [1, 2, false],
  [3, 2, true],
  [3, 2, false],
])('counts on no copy that the repair from %i to %i replicas has yet to make (noticed: %s)', (...change) => {
  const store = loseVolumeAfter(...change);
  expect([store.settle().work?.reason, store.ring.ran]).toEqual(['DataLost', ['shop 2']]);
});

it('replaces a node whose rows had a second copy before the factor was raised', () => {
  const store = loseVolumeAfter(2, 3, true);
  expect(store.settle().work).toBeUndefined();
  expect(store.ring.unreadable([...store.volumes.values()])).toEqual([]);
});

it('goes on without those rows once the node is given up', () => {
  const store = loseVolumeAfter(1, 2, true);
  const [, id = ''] = /give-up-node=([\w-]+)/.exec(store.settle().work?.message ?? '') ?? [];
  store.annotations['weir.dev/give-up-node'] = id;
  expect([store.until(({ work }) => !work).unwritable, store.ring.peers.size]).toEqual([undefined, 3]);
});
