import { nodeSet } from '../node/member-set.ts';
import { declaredKeyspaces, userFactors } from './access.ts';
import { type Concern, type Decision, progressing, restart, runNodetool, stalled } from './decision.ts';
import type { Note } from './note.ts';
import { type Node, type Ring, works } from './ring.ts';

function draining({ name, view }: Node): string {
  return `${name} hands its data to the other nodes${view?.sentPercent === undefined ? '' : ` (${view.sentPercent}%)`}.`;
}

/** Cassandra cannot call a decommission off, so one that is no longer wanted ends first. */
export const followDecommission: Concern = ({ nodes, shards }) => {
  const node = nodes.find((node) => node.noted?.leaving && works(node));
  if (!node) return undefined;
  return progressing('Draining', `${draining(node)}${node.index < shards ? ' It will then join anew.' : ''}`);
};

/** After a failed decommission the ring has the node as leaving, until that is tried again or the node restarts. */
export const settleFailedDecommission: Concern = (ring) => {
  const node = ring.serving.find(({ noted }) => noted?.leaving);
  if (!node) return undefined;
  const wanted = node.index >= ring.shards && !refusal(ring) && ring.note.chores.length === 0;
  if (!node.report || (wanted && !node.outdated)) return decommission(node);
  return progressing('Resuming', `${node.name} restarts as a normal member.`, restart(node));
};

export const shrink: Concern = (ring) => {
  const node = ring.serving.findLast(({ index }) => index >= ring.shards);
  return refusal(ring) ?? (node && decommission(node));
};

/** Forced, since Cassandra's own check would count the three copies of its system keyspaces. `refusal` takes its place. */
function decommission(node: Node): Decision {
  return runNodetool(node, 'decommission', ['decommission', '--force'], 'Draining', draining(node));
}

function refusal(ring: Ring): Decision | undefined {
  const { catalog, shards, serving } = ring;
  if (!catalog || serving.length <= shards) return undefined;
  const [keyspace, factor] = Object.entries(userFactors(catalog)).find(([, factor]) => factor > shards) ?? [];
  if (!keyspace) return undefined;
  const way = declaredKeyspaces(ring).includes(keyspace)
    ? 'wait for it to follow'
    : 'add it to spec.keyspaces to follow';
  const cause = `The ring cannot shrink to ${shards}: the keyspace ${keyspace} has a replication factor of ${factor}.`;
  return stalled('TooFewNodes', `${cause} Set shards to ${factor} or more, or ${way} replicas.`);
}

/** The places beyond the set, whose pods and volumes are on their way out. */
function leftovers({ nodes, site }: Ring, note: Note): Node[] {
  if (!note.founded) return [];
  const kept = Math.max(1, site.sizes.get(nodeSet) ?? 0, ...note.nodes.map(({ index }) => index + 1));
  return nodes.filter(({ index, pod, volume }) => index >= kept && (pod || volume));
}

/** The set does not grow over a leftover volume, whose deletion may be under way. */
export function setSize(ring: Ring, note: Note): number {
  const wanted = Math.max(ring.shards, ...note.nodes.map(({ index }) => index + 1));
  return Math.min(wanted, ...leftovers(ring, note).map(({ index }) => index));
}

export const discardVolume: Concern = (ring) => {
  const size = setSize(ring, ring.note);
  const node = ring.nodes.findLast(({ index, pod, volume }) => index >= size && (pod || volume));
  if (!node) return undefined;
  const message = `${node.name} is not in the ring. Its pod and its volume are removed.`;
  return progressing('Shrinking', message, node.pod ? undefined : { kind: 'discard', member: node });
};
