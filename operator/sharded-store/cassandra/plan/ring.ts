import type { Member, Site } from '../../engine.ts';
import { memberHost, memberName } from '../../layout.ts';
import { nodeSet } from '../node/member-set.ts';
import type { Catalog, Peer, Seen, SeenNode, View } from '../seen.ts';
import type { Note, NotedNode } from './note.ts';

export interface Node extends Member, SeenNode {
  readonly address?: string;
  readonly noted?: NotedNode;
  /** Its place in the ring, whether or not it still has that place's data. */
  readonly peer?: Peer;
}

export type Serving = Node & { readonly view: View };

/** All that a decision rests on. */
export interface Ring {
  readonly site: Site;
  readonly note: Note;
  readonly shards: number;
  readonly replicas: number;
  readonly catalog?: Catalog;
  readonly nodes: readonly Node[];
  readonly serving: readonly Serving[];
  /** Whoever owns tokens, in the view of any node. */
  readonly peers: readonly Peer[];
  /** Those of them that no node is known to be. */
  readonly strangers: readonly Peer[];
  /** The nodes that serve all list the same peers. */
  readonly agreed: boolean;
  /** They agree, and each peer serves. Any other node is then outside the ring for certain. */
  readonly complete: boolean;
}

export function ringOf(site: Site, seen: Seen, note: Note): Ring {
  const { store, members } = site;
  const { shards = 1, replicas = 1 } = store.spec;
  const views = Object.values(seen.nodes).flatMap(({ view }) => view ?? []);
  // A node's own word on its address comes last, and so prevails.
  const listed = [...views.flatMap((view) => view.peers), ...views];
  const peers = [...new Map(listed.map(({ id, address, tokens }) => [id, { id, address, tokens }])).values()];

  const places = Math.max(shards, ...[...members, ...note.nodes].map(({ index }) => index + 1));
  const nodes = Array.from({ length: places }, (_, index): Node => {
    const [name, host] = [memberName(store, nodeSet, index), memberHost(store, nodeSet, index)];
    const absent: Member = { set: nodeSet, index, name, host, ready: false, outdated: false };
    const member = members.find((member) => member.index === index) ?? absent;
    const noted = note.nodes.find((node) => node.index === index);
    const id = seen.nodes[name]?.view?.id ?? noted?.id;
    const peer = peers.find((peer) => peer.id === id);
    return { ...member, ...seen.nodes[name], address: member.pod?.status?.podIP, noted, peer };
  });
  const serving = nodes.filter((node): node is Serving => node.view !== undefined);
  const agreed = views.every((view) => new Set([view, ...view.peers].map(({ id }) => id)).size === peers.length);
  return {
    ...{ site, note, shards, replicas, catalog: seen.catalog, nodes, serving, peers, agreed },
    strangers: peers.filter((peer) => !nodes.some((node) => node.peer === peer)),
    complete: agreed && views.length > 0 && serving.length === peers.length,
  };
}

/** Its agent has not started Cassandra, and waits to be told how. */
export function waits({ report }: Node): boolean {
  return report?.running === false;
}

export function works({ report }: Node): boolean {
  return report?.task?.state === 'running';
}

export function joins({ report, view }: Node): boolean {
  return report?.volume === 'joining' && report.running && !view;
}

/** The ring counts on it for data that it does not have. */
export function isLost(node: Node): boolean {
  const volume = node.report?.volume;
  return node.peer !== undefined && !node.view && (volume === 'blank' || volume === 'joining');
}

/** The stranger that has an address at which this node was told to join. */
export function ownStranger({ noted }: Node, { strangers }: Ring): Peer | undefined {
  return strangers.find(({ address }) => noted?.startedAt?.includes(address));
}

/** What each node that serves has heard of an address. */
export function statusesOf({ serving }: Ring, address: string | undefined): (string | undefined)[] {
  return serving.map(({ view }) => view.gossip.find((entry) => entry.address === address)?.status);
}

/** The address of a join that the ring believes to be under way. It forgets one that died after some minutes. */
export function joiningAddress({ serving }: Ring, except?: string): string | undefined {
  return serving
    .flatMap(({ view }) => view.gossip)
    .find(({ status, address }) => status.startsWith('BOOT') && address !== except)?.address;
}
