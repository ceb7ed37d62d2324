import type { ShardStatus } from '../../../../crds/schema/sharded-store.ts';
import type { Cause } from '../../../kube/conditions.ts';
import { holdsData } from '../note.ts';
import { nextToLeave } from './drain.ts';
import { type Group, isWhole, takesWrites } from './group.ts';
import { listingOf, type Situation } from './situation.ts';

export function shardStatuses(situation: Situation, leaving: readonly Group[]): ShardStatus[] {
  const { seen, note, shards } = situation;
  const total = shards.reduce((sum, { name }) => sum + (seen.bytes?.[name] ?? 0), 0);
  const running = shards.map((shard): ShardStatus => {
    const { name, set, peers, primary } = shard;
    const isActive = holdsData(note.stages[set]);
    const isDraining = shard === nextToLeave(situation) || listingOf(seen, shard)?.draining === true;
    const bytes = isActive ? seen.bytes?.[name] : undefined;
    return {
      name,
      state: isDraining ? 'Draining' : isActive ? 'Active' : 'Joining',
      health: isWhole(shard) ? 'Healthy' : takesWrites(shard) ? 'Degraded' : 'Down',
      members: peers.length,
      readyMembers: peers.filter(({ serves }) => serves).length,
      ...(primary && { primary: primary.name }),
      ...(bytes !== undefined && { bytes }),
      ...(bytes !== undefined && total > 0 && { share: Math.round((bytes / total) * 100) }),
      ...(isDraining && drainOf(situation, shard)),
    };
  });
  const removed = leaving.map(
    ({ name, members }): ShardStatus => ({
      name,
      state: 'Removed',
      health: 'Down',
      members: members.length,
      readyMembers: 0,
    }),
  );
  return [...running, ...removed];
}

function drainOf({ seen, note }: Situation, shard: Group): Pick<ShardStatus, 'drain'> {
  const { remains, databases = [] } = listingOf(seen, shard) ?? {};
  if (!remains) return {};
  const { chunks, jumboChunks } = remains;
  const others = databases.length + remains.unsharded.length > 0 ? 1 : 0;
  const before = (note.drains[shard.set] ?? chunks) + 1;
  const percent = Math.floor(((before - chunks - (chunks > 0 ? 1 : others)) / before) * 100);
  return { drain: { percent, chunks, jumboChunks, databases: databases.slice(0, 20) } };
}

/** A write needs a router, the config servers and the shard that its document belongs to, which may be any. */
export function whyUnwritable({ site, note, config, shards, routers }: Situation): Cause | undefined {
  const isUnprepared = !note.opened || (note.owesCollections && !site.restoring);
  if (isUnprepared) return { reason: 'Starting', message: 'The store is being set up.' };
  const down = [config, ...shards.filter(({ set }) => holdsData(note.stages[set]))].find((set) => !takesWrites(set));
  if (down) {
    const lack = down.primary ? 'no majority of members to acknowledge a write' : 'no primary';
    return { reason: down === config ? 'ConfigServersDown' : 'ShardDown', message: `${down.name} has ${lack}.` };
  }
  return routers.peers.some(({ serves }) => serves)
    ? undefined
    : { reason: 'RoutersDown', message: 'No router answers.' };
}
