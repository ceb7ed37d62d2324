import type { Plan, Site } from '../../engine.ts';
import type { Command } from '../commands.ts';
import { isFounded, readNote } from '../note.ts';
import { memberSet } from '../pods.ts';
import type { Seen } from '../seen.ts';
import { configSet, routerSet, wantedShards } from '../sets.ts';
import { isAtLeast } from '../versions.ts';
import { prepareCollections } from './collections.ts';
import { drain } from './drain.ts';
import { groupOf } from './group.ts';
import { dismantle, join, saveUsers } from './joining.ts';
import { awaiting, hindered, type Move, progressing, stalled, worstOf } from './move.ts';
import { sizeOf, tend } from './replica-sets.ts';
import { replaceBroken, roll } from './roll.ts';
import { groupsOf, type Situation } from './situation.ts';
import { knownShards, runs, withStages } from './stages.ts';
import { shardStatuses, whyUnwritable } from './status.ts';
import { attendUpgrade, imageFor, oldestVersion, withUpgrade } from './upgrade.ts';

/** Each concern guards its own steps, so one that waits holds up no other. The first step on offer is taken. */
export function plan(site: Site, seen: Seen): Plan<Command> {
  const stored = readNote(site.note, site.version);
  if (!isAtLeast(site.version, '6.0') && !isFounded(stored)) {
    const { work } = stalled('VersionTooOld', `Weir runs MongoDB 6.0 and later, not ${site.version}. Raise version.`);
    return { sets: [], shards: [], work, unwritable: work, note: site.note };
  }
  const known = knownShards(site, seen, stored);
  const staged = withStages(site, seen, stored, known);
  const shards = known.filter((shard) => runs(site, shard, staged.stages[shard.set]));
  const removed = known.filter(({ set }) => staged.stages[set] === 'removed');
  const [config, routers] = [groupOf(site, seen, configSet), groupOf(site, seen, routerSet)];
  const found: Situation = { site, seen, note: staged, config, shards, routers };
  const situation = { ...found, note: withUpgrade(found) };

  const collections = prepareCollections(situation);
  const silentRouter = worstOf(routers.peers);
  const moves = [
    replaceBroken(situation),
    roll(situation),
    ...[config, ...shards].map((group) => tend(situation, group)),
    saveUsers(situation),
    silentRouter && awaiting(silentRouter),
    attendUpgrade(situation),
    ...shards.map((shard) => join(situation, shard)),
    ...removed.map((shard) => dismantle(situation, shard)),
    drain(situation),
    ...collections,
    seen.trouble
      ? hindered('CatalogUnreadable', `The operator cannot read the store's layout: ${seen.trouble}.`)
      : undefined,
    seen.catalog ? undefined : progressing('Starting', 'Waiting for the config servers.'),
  ].filter((move) => move !== undefined);

  const isPrepared = canOpen(situation, collections);
  const owesCollections = site.restoring || (stored.owesCollections && !isPrepared) || undefined;
  const note = { ...situation.note, opened: stored.opened || isPrepared, owesCollections };
  const acting = moves.find(({ step }) => step);
  const inState = (state: string): Move | undefined => moves.find(({ work }) => work.state === state);
  return {
    sets: groupsOf(situation).map((group) =>
      memberSet(site.store, group.set, sizeOf(situation, group), imageFor(situation, group.set)),
    ),
    step: acting?.step,
    work: (inState('stalled') ?? inState('hindered') ?? acting ?? moves[0])?.work,
    unwritable: whyUnwritable({ ...situation, note }),
    shards: shardStatuses(situation, removed),
    version: oldestVersion(situation),
    note,
  };
}

/** Jobs wait for this. One that came sooner could make a collection that can no longer be sharded as declared. */
function canOpen({ site, seen, note }: Situation, collections: readonly Move[]): boolean {
  const hasShards = wantedShards(site.store).every((set) => note.stages[set] === 'active');
  return hasShards && seen.catalog?.hasUsers === true && collections.every(({ work }) => work.state === 'stalled');
}
