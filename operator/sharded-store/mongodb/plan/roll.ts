import { imageGivenTo } from '../pods.ts';
import { routerSet, tierOf } from '../sets.ts';
import { isWhole, type Peer } from './group.ts';
import { awaiting, countOf, type Move, progressing, worstOf } from './move.ts';
import { isMovingData, stepDown } from './replica-sets.ts';
import { groupsOf, type Situation } from './situation.ts';
import { imageFor, isBalancerAtRest } from './upgrade.ts';

/** How long a member gets to find itself in its replica set. */
const patienceMs = 90_000;

const isPresent = ({ pod }: Peer): boolean => pod !== undefined && !pod.metadata.deletionTimestamp;

function isStale(situation: Situation, peer: Peer): boolean {
  if (!isPresent(peer)) return false;
  const { upgrade } = situation.note;
  const isHeldBack = upgrade && !upgrade.back && tierOf(peer.set) > upgrade.tier && peer.serves;
  return !isHeldBack && (peer.outdated || imageGivenTo(peer) !== imageFor(situation, peer.set));
}

function restart(member: Peer, message: string): Move {
  return { ...progressing('Rolling', message), step: { kind: 'restart', member } };
}

/** Replaces a member that does not serve, where a new pod may mend it. That needs no primary and no majority. */
export function replaceBroken(situation: Situation): Move | undefined {
  const peers = groupsOf(situation).flatMap((group) => group.peers);
  const ailing = peers.filter(({ serves }) => !serves);
  const unheard = ailing.filter(({ server }) => !server);

  const canReplace = (peer: Peer): boolean => {
    if (peer.pod?.status?.phase === 'Pending') return true;
    // The present spec may be what keeps those down. Later tiers do not count, since they need the earlier to start.
    if (unheard.some((other) => !isStale(situation, other) && tierOf(other.set) <= tierOf(peer.set))) return false;
    // One that only the operator cannot reach may well be serving.
    return !peer.ready || peer.silence?.kind === 'tls' || ailing.length === 1 || isCutOff(peer);
  };
  // Members that cannot verify each other's certificates answer the operator, and never elect a primary.
  const isCutOff = ({ set, server }: Peer): boolean =>
    !situation.note.opened && server !== undefined && !groupsOf(situation).find((group) => group.set === set)?.primary;
  const broken = ailing.find((peer) => isStale(situation, peer) && canReplace(peer));
  if (broken) return restart(broken, `Replacing ${broken.name}, which does not serve.`);

  const astray = ailing.find((peer) => isPresent(peer) && isAstray(peer, situation.site.now));
  return astray && restart(astray, `Restarting ${astray.name}, which has not found itself in its replica set.`);
}

function isAstray({ server, address, pod }: Peer, now: number): boolean {
  const isListed = server?.state === 'removed' && server.config?.members.some(({ host }) => host === address);
  return isListed === true && now - Date.parse(pod?.metadata.creationTimestamp ?? '') > patienceMs;
}

/** Restarts one member, and only while all others serve. */
export function roll(situation: Situation): Move | undefined {
  const { upgrade } = situation.note;
  const groups = upgrade?.back ? groupsOf(situation).reverse() : groupsOf(situation);
  const stale = groups.flatMap(({ peers }) => peers.filter((peer) => isStale(situation, peer)));
  const group = groups.find(({ set }) => set === stale[0]?.set);
  if (!group) return undefined;

  const left = `${countOf(stale.length, 'member')} still to restart.`;
  const ailing = worstOf(groups.flatMap(({ peers }) => peers));
  if (ailing) return awaiting(ailing, `The roll waits for it, with ${left}`);
  if (!groups.every(isWhole) || isMovingData(situation) || (upgrade && !isBalancerAtRest(situation))) {
    return progressing('Rolling', `Waiting for other changes, with ${left}`);
  }
  const { primary, peers, set } = group;
  const next = stale.findLast((peer) => peer.set === set && peer !== primary);
  if (!next && primary && peers.length > 1) return stepDown(situation, primary, [], 'Rolling');
  const member = next ?? primary;
  const role = set === routerSet ? 'router' : 'member';
  return member && restart(member, `Restarting the ${role} ${member.name}, with ${left}`);
}
