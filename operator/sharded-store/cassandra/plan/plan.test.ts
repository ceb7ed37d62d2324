import { describe, expect, it } from 'vitest';
import type { Member, Plan } from '../../engine.ts';
import type { Command, SeenNode, View } from '../seen.ts';
import type { Container, Volume } from '../testing/simulated-ring.ts';
import { brokenVersion, SimulatedStore } from '../testing/simulated-store.ts';
import { plan } from './plan.ts';

const because = (reason: string) => (made: Plan<Command>) => made.work?.reason === reason;

function changed(store: SimulatedStore, spec: Partial<SimulatedStore['spec']>): SimulatedStore {
  store.spec = { ...store.spec, ...spec };
  return store;
}

/** Takes the first step that has this reason, and leaves it under way. */
function begin(store: SimulatedStore, reason: string): void {
  store.take(store.until((made) => because(reason)(made) && made.step !== undefined).step);
}

/** The plan if one node were seen otherwise. */
function planWith(store: SimulatedStore, index: number, node: SeenNode, member: Partial<Member> = {}): Plan<Command> {
  const [site, seen] = [store.site(), store.seen()];
  const members = site.members.map((each) => (each.index === index ? { ...each, ...member } : each));
  return plan({ ...site, members }, { ...seen, nodes: { ...seen.nodes, [`ring-node-${index}`]: node } });
}

const seenOf = (store: SimulatedStore, index: number) => store.seen().nodes[`ring-node-${index}`] as SeenNode;
const onEach = (words: string, ...nodes: number[]) => nodes.map((index) => `${words} @${index}`);
const logins = 'repair --full system_auth @0';
const repair = 'repair --full --partitioner-range shop';

describe('a new store', () => {
  it('replicates its logins before a second node joins, and opens at its full size', () => {
    const store = new SimulatedStore(3, 2);
    store.until(({ unwritable }) => !unwritable);
    expect(store.ring.ran).toEqual(['found @0', 'system_auth 3', 'system_traces 3', 'join @1', 'join @2']);
    expect(store.ring.logins).toEqual({ admin: true, stockLogin: false, application: true, granted: ['shop'] });
    expect(store.ring.factors.shop).toBe(2);
  });

  it('starts no version that Weir cannot run', () => {
    const store = new SimulatedStore(1, 1, '3.11');
    expect(store.settle().work?.reason).toBe('VersionUnsupported');
    expect(store.ring.ran).toEqual([]);
  });

  it('comes up when it is deleted before it ever ran, and applied again', () => {
    const store = new SimulatedStore(3, 1, brokenVersion);
    store.settle();
    for (const index of [0, 1, 2]) store.deletePod(index);
    store.size = undefined;
    expect(changed(store, { version: '5.0.9' }).settle().work).toBeUndefined();
  });

  it('starts the nodes that an older note lacks', () => {
    const store = SimulatedStore.running(2);
    const { note } = store;
    changed(store, { shards: 3 }).settle();
    for (const index of [0, 1, 2]) store.deletePod(index);
    Object.assign(store, { note, size: undefined });
    expect([store.settle().work, store.ring.serving().length]).toEqual([undefined, 3]);
  });

  it('takes over the ring on its volumes when its note is gone, and drains what it has no room for', () => {
    const store = SimulatedStore.running(3);
    for (const index of [0, 1, 2]) store.deletePod(index);
    Object.assign(changed(store, { shards: 2 }), { note: undefined, size: undefined });
    store.settle();
    expect(store.ring.ran).toEqual(['decommission --force @2']);
  });
});

it.each([
  [
    'grows',
    [2, 1],
    { shards: 4 },
    [
      'join @2',
      'join @3',
      ...onEach('repair --full --partitioner-range system_auth', 0, 1, 2, 3),
      ...onEach('cleanup', 0, 1, 2, 3),
    ],
  ],
  ['shrinks', [4, 2], { shards: 2 }, onEach('decommission --force', 3, 2)],
  [
    'raises replicas',
    [3, 1],
    { replicas: 3 },
    ['shop 2', ...onEach(repair, 0, 1, 2), 'shop 3', 'repair --full shop @0'],
  ],
  ['lowers replicas', [2, 2], { replicas: 1 }, ['shop 1', ...onEach('cleanup shop', 0, 1)]],
  [
    'grows before it raises replicas',
    [1, 1],
    { shards: 2, replicas: 2 },
    ['join @1', logins, ...onEach('cleanup', 0, 1), 'shop 2', 'repair --full shop @0'],
  ],
  [
    'lowers replicas before it shrinks',
    [3, 3],
    { shards: 2, replicas: 2 },
    ['shop 2', ...onEach(repair, 0, 1, 2), ...onEach('cleanup shop', 0, 1, 2), 'decommission --force @2'],
  ],
  ['takes a patch without nodetool', [2, 2], { version: '5.0.10' }, []],
] as const)('a ring %s', (_, [shards, replicas], spec, ran) => {
  const store = changed(SimulatedStore.running(shards, replicas), spec);
  expect(store.settle().work).toBeUndefined();
  expect(store.ring.ran).toEqual(ran);
});

describe('shrinking', () => {
  it("is refused below the factor of a user's keyspace, and the store stays writable", () => {
    const store = changed(SimulatedStore.running(3), { shards: 2 });
    store.ring.factors.own = 3;
    const { work, unwritable } = store.settle();
    expect(work).toMatchObject({
      state: 'stalled',
      message: expect.stringContaining('own has a replication factor of 3'),
    });
    expect([unwritable, store.size, store.ring.ran]).toEqual([undefined, 3, []]);
  });

  it('shows its progress, and keeps the pod while any other node lists it or is not heard', () => {
    const store = changed(SimulatedStore.running(3), { shards: 2 });
    begin(store, 'Draining');
    const { report, view } = seenOf(store, 2);
    expect(planWith(store, 2, { report, view: { ...(view as View), sentPercent: 40 } }).shards[2]).toMatchObject({
      state: 'Draining',
      drain: { percent: 40 },
    });
    const behind = seenOf(store, 1);
    store.ring.advance(store.ring.containers.get(2) as Container);
    const sizes = [planWith(store, 1, behind), planWith(store, 1, {}), store.look()].map(({ sets }) => sets[0]?.size);
    expect(sizes).toEqual([3, 3, 2]);
  });

  it('that is reversed ends first, and the node joins anew', () => {
    const store = changed(SimulatedStore.running(2), { shards: 1 });
    begin(store, 'Draining');
    changed(store, { shards: 2 }).settle();
    expect(store.ring.ran).toEqual(['decommission --force @1', 'join @1', logins, ...onEach('cleanup', 0, 1)]);
  });

  it('that was reversed leaves a node alone while it empties its volume', () => {
    const store = changed(SimulatedStore.running(2), { shards: 1 });
    begin(store, 'Draining');
    changed(store, { shards: 2 }).until(({ step }) => step?.kind === 'command');
    const { report } = seenOf(store, 1);
    expect(planWith(store, 1, { report: report && { ...report, running: true } }).step).toBeUndefined();
  });

  it('that fails says why, and is tried again after a pause', () => {
    const store = changed(SimulatedStore.running(2), { shards: 1 });
    begin(store, 'Draining');
    store.ring.advance(store.ring.containers.get(1) as Container, true);
    expect(store.look()).toMatchObject({ work: { state: 'hindered', reason: 'NodetoolFailed' }, step: undefined });
    store.settle();
    expect(store.ring.ran).toEqual(onEach('decommission --force', 1, 1));
  });
});

describe('a lost volume', () => {
  it('of node 0 is replaced and repaired', () => {
    const store = SimulatedStore.running(3, 3);
    store.loseVolume(0);
    const { step, unwritable } = store.until(because('Replacing'));
    const order = { kind: 'join', replace: '10.0.0.1', seeds: ['10.0.0.2', '10.0.0.3'] };
    expect([step, unwritable]).toMatchObject([{ command: { order } }, undefined]);
    store.settle();
    expect(store.ring.ran).toContain('repair --full @0');
  });

  it('is not restarted when only some nodes have heard that its replacement is done', () => {
    const store = SimulatedStore.running(3, 3);
    store.loseVolume(0);
    begin(store, 'Replacing');
    const behind = seenOf(store, 1);
    store.ring.advance(store.ring.containers.get(0) as Container);
    expect(planWith(store, 1, behind)).toMatchObject({ work: { reason: 'Replacing' }, step: undefined });
  });

  it('with the only copy stalls the store until that node is given up', () => {
    const store = SimulatedStore.running(2);
    const { id } = store.volumes.get(1) as Volume;
    store.loseVolume(1);
    const message = expect.stringContaining(`weir.dev/give-up-node=${id}`);
    expect(store.settle()).toMatchObject({ work: { reason: 'DataLost', message }, unwritable: { reason: 'NoQuorum' } });
    expect(store.ring.ran).toEqual([]);
    store.annotations['weir.dev/give-up-node'] = id as string;
    expect(store.until(({ work }) => !work).unwritable).toBeUndefined();
    expect(store.ring.ran.slice(0, 2)).toEqual([`removenode ${id} @0`, 'join @1']);
  });

  it('of every node founds no empty ring', () => {
    const store = SimulatedStore.running(2, 2);
    for (const index of [0, 1]) store.loseVolume(index);
    expect([store.settle().work?.reason, store.ring.ran]).toEqual(['DataLost', []]);
  });

  it('is replaced again if its successor joined and was lost unseen, while another join was interrupted', () => {
    const store = changed(SimulatedStore.running(3, 2), { shards: 4 });
    begin(store, 'Joining');
    store.kill(3);
    store.loseVolume(0);
    begin(store, 'Replacing');
    store.ring.advance(store.ring.containers.get(0) as Container);
    store.loseVolume(0);
    expect(store.settle().work).toBeUndefined();
    expect(store.ring.ran.slice(0, 4)).toEqual(onEach('join', 3, 0, 0, 3));
  });

  it('is repaired on all nodes if the ring has grown before the repair', () => {
    const store = changed(SimulatedStore.running(3, 3), { shards: 4 });
    store.loseVolume(0);
    store.settle();
    expect(store.ring.ran).toEqual(expect.arrayContaining(onEach('repair --full --partitioner-range', 0, 1, 2, 3)));
    expect(store.ring.unreadable([...store.volumes.values()])).toEqual([]);
  });

  it('that is put back from a snapshot is repaired', () => {
    const store = SimulatedStore.running(2, 2);
    store.volumes.set(1, { ...(store.volumes.get(1) as Volume), uid: '1/snapshot' });
    store.deletePod(1);
    store.settle();
    expect(store.ring.ran).toEqual(['repair --full @1']);
  });
});

describe('a roll', () => {
  it('stops at a node that does not come back, and a corrected spec replaces that', () => {
    const store = changed(SimulatedStore.running(3, 3), { version: brokenVersion });
    const versions = () => [0, 1, 2].map((index) => store.pods.get(index)?.version);
    expect(store.settle()).toMatchObject({ work: { reason: 'ImageMissing' }, unwritable: undefined });
    expect(versions()).toEqual(['5.0.9', '5.0.9', brokenVersion]);
    expect(changed(store, { version: '5.0.10' }).settle().version).toBe('5.0.10');
  });

  it('replaces a node whose port has been open for a minute without an answer', () => {
    const store = changed(SimulatedStore.running(2), { version: '5.0.10' });
    const mute = { report: seenOf(store, 0).report, failure: { wrongLogin: false, message: 'wrong name' } };
    const first = planWith(store, 0, mute);
    expect(first).toMatchObject({ work: { reason: 'NodeSilent' }, step: undefined, unwritable: undefined });
    store.note = first.note;
    store.ring.clock += 60;
    const later = planWith(store, 0, mute);
    expect(later).toMatchObject({
      step: { kind: 'restart', member: { index: 0 } },
      unwritable: { reason: 'NoQuorum' },
    });
  });

  it('to a new release rewrites the data files afterwards', () => {
    const store = changed(SimulatedStore.running(2, 2, '4.1.9'), { version: '5.0.9' });
    store.settle();
    expect(store.ring.ran).toEqual(onEach('upgradesstables', 0, 1));
  });
});

it("replaces a pod that was given another node's address", () => {
  const store = SimulatedStore.running(3, 3);
  for (const index of [1, 2]) store.deletePod(index);
  store.pods.set(1, { address: '10.0.0.3', version: '5.0.9' });
  expect(store.look()).toMatchObject({
    work: { reason: 'AddressTaken' },
    step: { kind: 'restart', member: { index: 1 } },
  });
});

it.each([
  [3, 1, [2], false],
  [3, 2, [2], false],
  [3, 3, [2], true],
  [3, 3, [1, 2], false],
  [5, 5, [1, 2], true],
  [1, 1, [0], false],
])('%i nodes with %i replicas, of which %j are down: writable is %s', (shards, replicas, down, writable) => {
  const store = SimulatedStore.running(shards, replicas);
  for (const index of down) store.deletePod(index);
  const { unwritable, shards: statuses } = store.look();
  expect(unwritable?.reason).toBe(writable ? undefined : 'NoQuorum');
  expect(statuses.flatMap(({ health }, index) => (health === 'Down' ? [index] : []))).toEqual(down);
});

it('stays writable between a join and the opening of the new port', () => {
  const store = changed(SimulatedStore.running(1), { shards: 2 });
  begin(store, 'Joining');
  store.ring.advance(store.ring.containers.get(1) as Container);
  expect([store.ring.peers.size, store.ring.serving().length, store.look().unwritable]).toEqual([2, 1, undefined]);
});
