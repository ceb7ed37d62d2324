import { userFactors } from './access.ts';
import {
  type Concern,
  type Decision,
  hindered,
  progressing,
  restart,
  runNodetool,
  stalled,
  waitFor,
} from './decision.ts';
import { join } from './joining.ts';
import { owe, sureFactor } from './note.ts';
import { isLost, type Node, ownStranger, type Ring, type Serving, statusesOf, waits, works } from './ring.ts';
import { keyspacesShortOf } from './tokens.ts';

/** Its value lists the host ids of lost nodes that the ring should go on without. */
const giveUpAnnotation = 'weir.dev/give-up-node';

const newAddressAfterMs = 60_000;

/** Cassandra refuses to start at an address that the ring has for another node. A new pod gets another. */
export const avoidTakenAddress: Concern = (ring) => {
  const { nodes, peers, site } = ring;
  const isTaken = (node: Node): boolean =>
    peers.some((other) => other.address === node.address && other !== node.peer && other !== ownStranger(node, ring));
  const node = nodes.find((node) => !node.ready && (node.peer || (!node.noted && node.report)) && isTaken(node));
  if (!node) return undefined;
  const settled = site.now - Date.parse(node.pod?.metadata.creationTimestamp ?? '') >= newAddressAfterMs;
  const message = `${node.name} was given ${node.address}, which the ring has for another node. Its pod is replaced.`;
  return progressing('AddressTaken', message, settled ? restart(node) : undefined);
};

export const replaceLostNode: Concern = (ring) => {
  const { nodes, catalog, note } = ring;
  const members = nodes.filter(({ noted }) => noted?.id);
  if (members.length > 0 && members.every(({ report }) => report?.volume === 'blank')) {
    const cause = 'Every node has lost its volume, and Weir starts no empty ring in their place.';
    return stalled('DataLost', `${cause} Bring the volumes back, or restore a backup into a new store.`);
  }
  const lost = nodes.filter(isLost);
  const [node] = lost;
  if (!node?.peer || !catalog || !ring.agreed || ring.strangers.length > 0) return undefined;
  const down = nodes.find((other) => other.peer && !other.view && !isLost(other));
  if (down) return waitFor(down, ring);

  const sure = Object.entries(userFactors(catalog)).map(([name, factor]) => [name, sureFactor(note, name, factor)]);
  const factors = { system_auth: catalog.factors.system_auth ?? 0, ...Object.fromEntries(sure) };
  const gone = keyspacesShortOf(() => 1, factors, ring.peers, new Set(ring.serving.map(({ view }) => view.id)));
  if (gone.length > 0) return giveUp(ring, lost, gone);
  if (!waits(node)) return waitFor(node, ring);
  const decision = join(ring, node, { replace: node.peer.address });
  // It copies each range from one replica, which may lack a write that only a quorum had.
  return decision.step
    ? { ...decision, note: owe(decision.note ?? note, { kind: 'repair', only: node.index }) }
    : decision;
};

function giveUp(ring: Ring, lost: readonly Node[], keyspaces: readonly string[]): Decision {
  const ids = lost.map(({ peer }) => peer?.id as string);
  const given = ring.site.store.metadata.annotations?.[giveUpAnnotation] ?? '';
  const names = lost.map(({ name }) => name).join(' and ');
  if (!ids.every((id) => given.includes(id))) {
    const cause = `The only sure copy of part of ${keyspaces.join(', ')} was on the lost volume of ${names}.`;
    const ways = `Bring it back, or restore a backup into a new store. To go on without those rows, annotate the store with ${giveUpAnnotation}=${ids.join(',')}.`;
    return stalled('DataLost', `${cause} ${ways}`);
  }
  const [id] = ids as [string];
  const helper = ring.serving.find(works) ?? (ring.serving[0] as Serving);
  const decision = runNodetool(helper, `remove-${id}`, ['removenode', id], 'Removing', `The ring gives up ${names}.`);
  return decision.step ? { ...decision, note: owe(ring.note, { kind: 'repair' }) } : decision;
}

/** Nothing that follows this starts unless each node of the ring serves, and is seen to by all the others. */
export const awaitWholeRing: Concern = (ring) => {
  const missing = ring.nodes.filter(({ noted, view }) => noted && !view);
  const node = missing.find(({ fault }) => fault) ?? missing.find((node) => !waits(node)) ?? missing[0];
  if (node) return waitFor(node, ring);
  const unheard = ring.serving.find(({ view, noted }) =>
    statusesOf(ring, view.address).some((status) => status !== 'NORMAL' && !(status === 'LEAVING' && noted?.leaving)),
  );
  if (unheard) return progressing('WaitingForRing', `Waiting for all nodes to see ${unheard.name} as a normal member.`);
  const [stranger] = ring.strangers;
  if (stranger && ring.agreed) {
    const cause = `The ring has a node that is none of the store's pods: ${stranger.id} at ${stranger.address}.`;
    return hindered('UnknownNode', `${cause} If it is gone for good, remove it with nodetool removenode.`);
  }
  if (!ring.complete || !ring.catalog)
    return progressing('WaitingForRing', 'Waiting for the nodes to agree on the ring.');
  return undefined;
};
