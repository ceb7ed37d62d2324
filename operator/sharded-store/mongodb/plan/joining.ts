import { type Group, takesWrites } from './group.ts';
import { type Move, progressing, route, send, stalled } from './move.ts';
import { isMovingData } from './replica-sets.ts';
import type { Situation } from './situation.ts';

export function saveUsers(situation: Situation): Move | undefined {
  const { primary } = situation.config;
  if (!primary || situation.seen.catalog?.hasUsers !== false) return undefined;
  return send(situation, { kind: 'saveUsers', host: primary.address }, 'CreatingLogins', 'Creating the logins');
}

/** One that is `adding` joins even if it is no longer wanted, since an earlier addShard may still take effect. */
export function join(situation: Situation, shard: Group): Move | undefined {
  const { name, set, peers } = shard;
  const stage = situation.note.stages[set];
  if (stage === 'stray' && peers.some(({ server }) => server && server.state !== 'empty')) {
    const fix = 'If they hold nothing that you need, delete its claims and pods, and it joins as a new shard.';
    return stalled('ShardUnknown', `The config servers do not know ${name}, whose volumes are not empty. ${fix}`);
  }
  if (stage === 'active' || stage === 'draining') return undefined;
  if (
    stage !== 'adding' ||
    !takesWrites(shard) ||
    !situation.seen.catalog ||
    situation.note.upgrade ||
    isMovingData(situation)
  ) {
    return progressing('AddingShard', `Waiting to add ${name}.`);
  }
  const hosts = peers.filter(({ votes }) => votes).map(({ address }) => address);
  return route(situation, { kind: 'addShard', shard: name, hosts }, 'AddingShard', `Adding ${name}`);
}

/** Pods first, then volumes. A shard that is wanted again starts afresh afterwards, as MongoDB demands. */
export function dismantle({ site, seen }: Situation, { set, name, members }: Group): Move {
  const [member] = members;
  if (!member || !seen.catalog || site.sizes.has(set) || members.some(({ pod }) => pod)) {
    return progressing('RemovingShard', `${name} holds no data. Removing its pods.`);
  }
  return {
    ...progressing('RemovingShard', `${name} holds no data. Removing its volumes.`),
    step: { kind: 'discard', member },
  };
}
