import fc from 'fast-check';
import { expect, it } from 'vitest';
import { brokenVersion, SimulatedStore } from '../testing/simulated-store.ts';
import { noteOf, sureFactor } from './note.ts';

const index = fc.nat(4);
const event = <Kind extends string>(kind: Kind, weight: number) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), index, number: fc.nat(996) }),
});
const events = fc.array(
  fc.oneof(
    ...[event('pass', 14), event('advance', 12), event('write', 4), event('resize', 2), event('upgrade', 1)],
    ...[event('kill', 1), event('deletePod', 1), event('loseVolume', 1), event('fail', 1), event('reapply', 1)],
    ...[event('operatorDies', 1), event('unheard', 1)],
  ),
  { maxLength: 250, size: 'max' },
);

function apply(store: SimulatedStore, { kind, index, number }: { kind: string; index: number; number: number }): void {
  const { ring } = store;
  const under = [...ring.containers.values()].filter(
    ({ phase, task }) => phase === 'starting' || phase === 'joining' || task?.state === 'running',
  );
  const busy = under[index % under.length];
  switch (kind) {
    case 'pass':
    case 'unheard':
      store.take(store.look(kind === 'unheard' ? index : undefined).step);
      store.placePods();
      break;
    case 'operatorDies':
      store.look();
      break;
    case 'advance':
    case 'fail':
      if (busy) ring.advance(busy, kind === 'fail');
      break;
    case 'write':
      ring.write(number);
      break;
    case 'resize':
      store.spec = { ...store.spec, shards: index + 1, replicas: 1 + (number % (index + 1)) };
      break;
    case 'upgrade':
      store.spec = { ...store.spec, version: ['5.0.9', '5.0.10', brokenVersion][number % 3] as string };
      break;
    case 'reapply':
      if (number % 4 > 0) break;
      for (const index of [...store.pods.keys()]) store.deletePod(index);
      store.size = undefined;
      break;
    case 'loseVolume': {
      const others = [...store.volumes].filter(([other]) => other !== index).map(([, volume]) => volume);
      const factor = sureFactor(noteOf(store.site()), 'shop', ring.factors.shop ?? 1);
      if (ring.survivesOn(others, factor)) store.loseVolume(index);
      break;
    }
    case 'kill':
      store.kill(index);
      break;
    default:
      store.deletePod(index);
  }
}

it('loses no acknowledged row and becomes as its spec says, whatever fails or changes on the way', () => {
  fc.assert(
    fc.property(index, fc.nat(4), fc.nat(9), events, (first, second, age, events) => {
      const [shards, replicas] = [first + 1, 1 + (second % (first + 1))];
      const store = age > 0 ? SimulatedStore.running(shards, replicas) : new SimulatedStore(shards, replicas);
      for (const event of events) apply(store, event);

      store.spec = { ...store.spec, version: '5.0.11' };
      const { unwritable } = store.until(({ work }) => !work);
      expect(unwritable).toBeUndefined();
      expect([store.ring.peers.size, store.volumes.size]).toEqual([store.spec.shards, store.spec.shards]);
      expect(store.ring.factors).toMatchObject({ shop: store.spec.replicas, system_auth: 3 });
      expect(store.ring.unreadable([...store.volumes.values()])).toEqual([]);
    }),
    { seed: 7, numRuns: 60 },
  );
});
