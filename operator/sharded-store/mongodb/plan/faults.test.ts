import fc from 'fast-check';
import { expect, it } from 'vitest';
import { mongoDefaults } from '../defaults.ts';
import { wantedSize } from '../sets.ts';
import { Simulation } from '../testing/simulation.ts';
import { seriesOf } from '../versions.ts';

const count = (max: number) => fc.integer({ min: 1, max });
const event = fc.record({
  kind: fc.constantFrom(
    ...(['shards', 'shards', 'replicas', 'resources', 'upgrade', 'goBack', 'badImage', 'goodImage'] as const),
    ...(['kill', 'loseVolume', 'unheard', 'noCatalog', 'stepLost', 'applyAgain'] as const),
  ),
  pick: fc.nat(100),
  turns: fc.nat(25),
});
type Event = typeof event extends fc.Arbitrary<infer Value> ? Value : never;

const versions = ['7.0.1', '7.0.2', '8.0.1', '8.2.1', '8.3.1'];

function suffer(store: Simulation, { kind, pick, turns }: Event): void {
  const names = [...store.places.keys()];
  const victim = names[pick % names.length] ?? '';
  const { version = '' } = store.spec;
  const ask = (next = version): void => {
    if (![...store.versionsRun].some((run) => mongoDefaults.unsafeUpgrade(run, next))) store.change({ version: next });
  };
  if (kind === 'shards') store.change({ shards: (pick % 4) + 1 });
  if (kind === 'replicas') store.change({ replicas: (pick % 4) + 1 });
  if (kind === 'resources') store.change({ resources: { limits: { memory: `${pick + 1}Gi` } } });
  if (kind === 'upgrade') ask(versions[versions.indexOf(version) + 1]);
  if (kind === 'goBack') ask(versions[versions.indexOf(version) - 1]);
  if (kind === 'badImage') store.change({ image: 'absent:0' });
  if (kind === 'goodImage') store.change({ image: undefined });
  if (kind === 'kill') store.kill(victim);
  if (kind === 'loseVolume' && hasOtherCopies(store, victim)) store.kill(victim, { andVolume: true });
  if (kind === 'applyAgain') store.deleteStore();
  for (let turn = 0; turn < turns; turn++) {
    const strikes = (turn + pick) % 3 > 0;
    const unheard = strikes && kind === 'unheard' ? victim : undefined;
    store.turn({ unheard, noCatalog: strikes && kind === 'noCatalog', stepLost: strikes && kind === 'stepLost' });
  }
}

/** Nothing can mend the loss of a set's last copy. */
function hasOtherCopies(store: Simulation, victim: string): boolean {
  const { servers } = store.seen();
  const ofSet = [...store.places].filter(([, { set }]) => set === store.places.get(victim)?.set);
  const primary = ofSet.map(([name]) => servers[name]).find((server) => server?.state === 'primary');
  const voters = primary?.config?.committed ? primary.config.members.filter(({ votes }) => votes) : [];
  return voters.length > 2 && voters.every(({ host }) => primary?.followers?.includes(host));
}

it('keeps all data through any faults and changes, and ends as the last spec says', () => {
  fc.assert(
    fc.property(
      count(3),
      count(3),
      fc.boolean(),
      fc.array(event, { maxLength: 12 }),
      (shards, replicas, isUp, events) => {
        const collections = [{ name: 'shop.orders', shardKey: { field: 'id' }, indexes: [{ columns: ['time'] }] }];
        const store = new Simulation({ shards, replicas, collections });
        if (isUp) store.settle();
        for (const next of events) suffer(store, next);
        const { version = '' } = store.spec;

        const last = store.change({ image: undefined }).settle();
        expect(last).toMatchObject({ work: undefined, unwritable: undefined, version });

        const { spec, sharding } = store;
        const listed = [...sharding.shards.values()];
        expect(listed.filter(({ draining }) => !draining)).toHaveLength(spec.shards ?? 0);
        expect(listed.reduce((sum, { chunks }) => sum + chunks, 0)).toBe(8);
        expect(sharding).toMatchObject({ balancer: { on: true }, compatibility: seriesOf(version) });
        expect(sharding.indexes['shop.orders']).toHaveLength(1);
        const volumes = [...store.places.values()].filter(({ disk }) => disk);
        expect(volumes).toHaveLength(listed.length * (spec.replicas ?? 0) + wantedSize(store.store, 'config'));
        expect(volumes.every(({ disk }) => disk?.hasData)).toBe(true);
      },
    ),
    { numRuns: 60, seed: 1 },
  );
}, 120_000);
