import type { ShardStatus } from '../../../../crds/schema/sharded-store.ts';
import type { Cause } from '../../../kube/conditions.ts';
import { userFactors } from './access.ts';
import { isLost, type Node, type Ring } from './ring.ts';
import { keyspacesShortOf } from './tokens.ts';

/** A node that misses one look may only be busy. */
const silenceMs = 20_000;

function isUp({ view, ready, noted, report, failure }: Node, { site }: Ring): boolean {
  if (view) return true;
  const recently = noted?.silentSince !== undefined && site.now - noted.silentSince < silenceMs;
  return ready && recently && report?.running !== false && !failure?.wrongLogin;
}

/** Why a write at LOCAL_QUORUM would fail for some key. */
export function unwritable(ring: Ring): Cause | undefined {
  const { note, nodes, peers, catalog, serving } = ring;
  if (!note.opened) return { reason: 'Starting', message: 'The ring is not yet open to applications.' };
  const members = nodes.filter((node) => (serving.length > 0 ? node.peer : node.noted?.id));
  const down = members.filter((node) => !isUp(node, ring));
  // A node that has just joined takes the others' writes for some seconds before it answers clients.
  const newcomers = ring.strangers.filter((peer) =>
    nodes.some(({ address, report }) => address === peer.address && report?.running),
  );
  if (down.length === 0 && newcomers.length === ring.strangers.length) return undefined;
  const cause = `${down.map(({ name }) => name).join(', ') || 'A node'} ${down.length > 1 ? 'are' : 'is'} down`;
  if (serving.length === 0) return { reason: 'NoQuorum', message: `${cause}, and no node answers.` };

  const up = new Set(
    [...members.flatMap((node) => (isUp(node, ring) && node.peer) || []), ...newcomers].map(({ id }) => id),
  );
  const factors = catalog?.factors ?? note.factors;
  const kept = userFactors({ factors });
  const short = [
    // With no keyspace yet, the question is about one that the spec would make.
    ...keyspacesShortOf(quorum, Object.keys(kept).length > 0 ? kept : { 'a new keyspace': ring.replicas }, peers, up),
    ...keyspacesShortOf(() => 1, { system_auth: factors.system_auth ?? 0 }, peers, up),
  ];
  if (short.length === 0) return undefined;
  return { reason: 'NoQuorum', message: `${cause}, which leaves part of ${short.join(', ')} without a quorum.` };
}

function quorum(factor: number): number {
  return Math.floor(factor / 2) + 1;
}

export function shardStatuses(ring: Ring): ShardStatus[] {
  const gossip = ring.serving.flatMap(({ view }) => view.gossip);
  const bytesOf = (node: Node): number | undefined =>
    isLost(node) ? undefined : gossip.find(({ address }) => address === node.peer?.address)?.bytes;
  const total = ring.nodes.reduce((sum, node) => sum + (bytesOf(node) ?? 0), 0);
  return ring.nodes
    .filter(({ index, noted, pod, volume }) => index < ring.shards || noted || pod || volume)
    .map((node) => {
      const [state, up, bytes] = [stateOf(node, ring), isUp(node, ring), bytesOf(node)];
      const hasLeft = ring.serving.length > 0 && !node.peer;
      return {
        name: node.name,
        state,
        health: node.view ? 'Healthy' : up ? 'Degraded' : 'Down',
        members: 1,
        readyMembers: up ? 1 : 0,
        ...(bytes !== undefined && { bytes, share: total > 0 ? Math.round((100 * bytes) / total) : 0 }),
        ...(state === 'Draining' && { drain: { percent: node.view?.sentPercent ?? (hasLeft ? 100 : 0) } }),
      };
    });
}

function stateOf({ index, noted }: Node, { shards }: Ring): ShardStatus['state'] {
  if (noted?.leaving) return 'Draining';
  if (noted?.id) return 'Active';
  return noted || index < shards ? 'Joining' : 'Removed';
}

export function oldestVersion({ serving, complete }: Ring): string | undefined {
  const versions = serving.map(({ view }) => view.version);
  return complete ? versions.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))[0] : undefined;
}
