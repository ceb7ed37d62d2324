import type { Member } from '../../engine.ts';
import type { Change } from '../commands.ts';
import { holdsData, isFounded } from '../note.ts';
import { addressesOf, configSet, routerSet } from '../sets.ts';
import { type Group, hasMajority, isBlank, isWhole, type Peer } from './group.ts';
import { awaiting, hindered, isRunning, type Move, progressing, send, stalled, worstOf } from './move.ts';
import type { Situation } from './situation.ts';

/** Room for the members that the spec wants, and for those that the replica set may still count on. */
export function sizeOf(situation: Situation, group: Group): number {
  const extent = (places: readonly Member[]): number => Math.max(0, ...places.map(({ index }) => index + 1));
  const needed = extent(group.peers);
  if (group.set === routerSet || group.config?.committed || isUnused(situation, group)) return needed;
  return Math.max(needed, situation.site.sizes.get(group.set) ?? 0, group.primary ? 0 : extent(group.members));
}

/** Whether a set is known never to have held data. */
function isUnused({ note, shards }: Situation, { set }: Group): boolean {
  if (set !== configSet) return note.stages[set] === 'new';
  const isAccountedFor = (shard: Group): boolean => ['new', 'adding'].includes(note.stages[shard.set] ?? '');
  return !isFounded(note) && shards.every(isAccountedFor);
}

/** The next thing that a replica set needs in order to be whole. */
export function tend(situation: Situation, group: Group): Move | undefined {
  const { primary, config, peers, wanted, name } = group;
  if (!primary || !config) return withoutPrimary(situation, group);

  const ailing = worstOf(peers.filter(({ index }) => index < wanted));
  if (!config.committed) {
    return ailing ? awaiting(ailing) : progressing('ChangingMembers', `${name} is taking up a change of its members.`);
  }
  const reconfigure = (change: Change, member: Peer, doing: string): Move => {
    const command = { host: primary.address, version: config.version, change, member: member.address };
    return send(situation, { kind: 'reconfigure', ...command }, 'ChangingMembers', doing);
  };
  const voters = peers.filter(({ votes }) => votes);
  const [kept, extra] = [peers.filter(({ index }) => index < wanted), peers.filter(({ index }) => index >= wanted)];

  const newcomer = kept.find(({ listed, server }) => !listed && server);
  if (newcomer) return reconfigure('add', newcomer, `Adding ${newcomer.name} to ${name}`);
  const synced = kept.find(({ listed, votes, serves }) => listed && !votes && serves);
  if (synced) return reconfigure('enfranchise', synced, `Giving ${synced.name} a vote`);

  // A sound voter goes only once all who stay are sound, so that no copy is given up while another is missing.
  const areKeptSound = kept.every(({ serves, votes }) => serves && votes);
  const canGo = (peer: Peer): boolean =>
    peer !== primary && (!peer.votes || !peer.serves || areKeptSound) && hasMajority(voters.filter((v) => v !== peer));
  const leaver = extra.findLast((peer) => !peer.serves && canGo(peer));
  if (leaver) return reconfigure('remove', leaver, `Removing ${leaver.name} from ${name}`);
  if (extra.includes(primary) && areKeptSound) return stepDown(situation, primary, extra, 'ChangingMembers');
  const next = extra.findLast(canGo);
  if (next) return reconfigure('remove', next, `Removing ${next.name} from ${name}`);
  return ailing ? awaiting(ailing) : clearAway(situation, group);
}

export function stepDown(situation: Situation, primary: Peer, passOver: readonly Peer[], reason: string): Move {
  if (isMovingData(situation)) return progressing(reason, `${primary.name} stays primary until data has moved.`);
  const others = passOver.filter((peer) => peer !== primary && peer.serves).map(({ address }) => address);
  const command = { kind: 'stepDown', host: primary.address, passOver: others } as const;
  return send(situation, command, reason, `Asking ${primary.name} to step down`);
}

/** A change of primary can abort such a move, and before 7.0 leaves half a copy behind. */
export function isMovingData(situation: Situation): boolean {
  return isRunning(situation, ['movePrimary', 'moveCollection']) || situation.seen.catalog?.isResharding === true;
}

/** A member's volume goes when the set has long done without it. */
function clearAway({ site }: Situation, group: Group): Move | undefined {
  if (!isWhole(group)) return progressing('ChangingMembers', `${group.name} is changing its members.`);
  const member = group.members.find(({ index }) => index >= group.wanted);
  if (!member) return undefined;
  const move = progressing('ChangingMembers', `Removing the pod and the volume of ${member.name}.`);
  const hasRoom = member.index < (site.sizes.get(group.set) ?? 0);
  return member.pod || hasRoom ? move : { ...move, step: { kind: 'discard', member } };
}

function withoutPrimary(situation: Situation, group: Group): Move {
  const { site, seen, note, shards } = situation;
  const { set, name, peers } = group;
  const silent = worstOf(peers.filter(({ server }) => !server));
  if (silent) return awaiting(silent);
  if (!peers.every(({ server }) => server?.state === 'empty')) {
    return progressing('Electing', `Waiting for ${name} to elect a primary.`);
  }

  const isConfig = set === configSet;
  if (!isConfig && !seen.catalog) return progressing('Starting', 'Waiting for the config servers.');
  if (!isUnused(situation, group)) {
    // Without a note, only the shards can tell new config servers from ones that have lost everything.
    const doubtful = shards.filter((shard) => !['new', 'adding'].includes(note.stages[shard.set] ?? ''));
    const hasFiles = (shard: Group): boolean => shard.peers.some(({ server }) => server && server.state !== 'empty');
    const isLost = isConfig ? isFounded(note) || doubtful.some(hasFiles) : holdsData(note.stages[set]);
    if (!isBlank(group, seen)) return progressing('Starting', `Waiting for all that hold a volume of ${name}.`);
    if (isLost) return lost(group);
    const unheard = (isConfig ? doubtful : [group]).find((shard) => !isBlank(shard, seen));
    if (unheard) return hindered('Starting', `Waiting to hear whether the volumes of ${unheard.name} hold data.`);
  }
  const hosts = addressesOf(site.store, set);
  const command = { kind: 'initiate', host: hosts[0] ?? '', set: name, hosts, isConfig } as const;
  return send(situation, command, 'Initiating', `Initiating ${name}`);
}

function lost({ name }: Group): Move {
  const fix = 'Put one of its volumes back, or restore a backup into a new store.';
  return stalled('DataLost', `Every member of ${name} has lost its volume, and it is not started empty. ${fix}`);
}
