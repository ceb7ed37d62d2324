import { type Concern, type Decision, hindered, progressing, restart, tell, waitFor } from './decision.ts';
import { withNode } from './note.ts';
import { joiningAddress, joins, type Node, ownStranger, type Ring, waits, works } from './ring.ts';

const seedCount = 3;

/** Its seeds are nodes that serve, and never itself: a seed takes its tokens without fetching their data. */
export function join(ring: Ring, node: Node, how: { replace?: string; wipe?: boolean } = {}): Decision {
  const other = joiningAddress(ring, node.address);
  if (other) {
    const cause = `${node.name} waits until the ring has forgotten an unfinished join from ${other}, which takes some minutes.`;
    return hindered('JoinInterrupted', cause);
  }
  const seeds = ring.serving.slice(0, seedCount).map(({ view }) => view.address);
  return {
    ...joining(node),
    step: tell(node, { kind: 'join', seeds, ...how }),
    note: withNode(ring.note, node.index, node.address),
  };
}

function joining({ name, peer }: Node): Decision {
  return peer
    ? progressing('Replacing', `${name} has lost its volume, and fetches its data from the other nodes.`)
    : progressing('Joining', `${name} joins the ring.`);
}

export const followJoin: Concern = (ring) => {
  const node = ring.nodes.find(joins);
  if (!node) return undefined;
  if (node.index < ring.shards || !ring.complete || node.ready) return joining(node);
  return progressing('Shrinking', `${node.name} is no longer wanted, and gives up joining.`, restart(node));
};

/** A node that stopped just as it joined, or before it had left, is still in the ring and has its data. */
export const resume: Concern = (ring) => {
  const { nodes, serving, agreed, strangers } = ring;
  const stopped = nodes.filter((node) => waits(node) && node.noted && node.report?.volume !== 'blank');
  const alone = (node: Node): boolean => !nodes.some((other) => other !== node && other.noted && !waits(other));
  const listed = (node: Node): boolean => node.peer !== undefined || (!node.noted?.id && strangers.length > 0);
  const leaver = stopped.find(
    (node) => node.report?.volume === 'leaving' && (serving.length > 0 ? agreed && listed(node) : alone(node)),
  );
  if (leaver) {
    const message = `${leaver.name} stopped before it had left the ring, and starts again.`;
    return progressing('Resuming', message, tell(leaver, { kind: 'resume' }));
  }
  const joiners = stopped.filter(({ report, peer }) => report?.volume === 'joining' && !peer);
  const unclaimed = strangers.length > nodes.filter((node) => ownStranger(node, ring)).length;
  const joiner = joiners.find((node) => ownStranger(node, ring)) ?? (unclaimed ? joiners[0] : undefined);
  return joiner && agreed ? join(ring, joiner) : undefined;
};

export const grow: Concern = (ring) => {
  const node = ring.nodes.find(({ index, view }) => index < ring.shards && !view);
  if (!node || ring.nodes.some(works)) return undefined;
  // A node that has left cannot come back with its old data, nor in its old process.
  const wipe = node.report?.volume === 'leaving';
  if (waits(node)) return join(ring, node, wipe ? { wipe } : {});
  return wipe && node.report?.task
    ? progressing('Joining', `${node.name} has left the ring, and joins anew.`, restart(node))
    : waitFor(node, ring);
};
