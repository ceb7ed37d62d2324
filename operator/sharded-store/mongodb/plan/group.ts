import type { Member, Site } from '../../engine.ts';
import { memberHost, memberName, setName } from '../../layout.ts';
import type { ReplicaConfig, Seen, Server, Silence } from '../seen.ts';
import { addressOf, indexAt, routerSet, wantedSize } from '../sets.ts';

/** A member, with what its server said. */
export interface Peer extends Member {
  readonly address: string;
  readonly server?: Server;
  readonly silence?: Silence;
  readonly listed: boolean;
  readonly votes: boolean;
  /** It is a router that answers, the primary, or a secondary close behind that. */
  readonly serves: boolean;
}

/** A replica set, or the routers. */
export interface Group {
  readonly set: string;
  /** As MongoDB knows it. */
  readonly name: string;
  readonly wanted: number;
  /** Those that the spec wants or the replica set lists. */
  readonly peers: readonly Peer[];
  /** Every place that has a pod or a volume, wanted or not. */
  readonly members: readonly Member[];
  readonly primary?: Peer;
  /** The primary's. */
  readonly config?: ReplicaConfig;
}

export function groupOf(site: Site, seen: Pick<Seen, 'servers' | 'silences'>, set: string): Group {
  const { store } = site;
  const wanted = wantedSize(store, set);
  const members = site.members.filter((member) => member.set === set && (member.pod || member.volume));
  const servers = members.flatMap(({ name }) => seen.servers[name] ?? []);
  // One that has been deposed may not have heard yet.
  const [leader] = servers.filter(({ state }) => state === 'primary').sort((a, b) => (b.term ?? 0) - (a.term ?? 0));
  const listings = (leader ? [leader] : servers).flatMap(({ config }) => config?.members ?? []);
  const indexes = new Set([...Array(wanted).keys(), ...listings.map(({ host }) => indexAt(host))]);

  const peerAt = (index: number): Peer[] => {
    const [name, address] = [memberName(store, set, index), addressOf(store, set, index)];
    const listing = listings.find(({ host }) => host === address);
    if (!listing && !(index < wanted)) return [];
    const absent = { set, index, name, host: memberHost(store, set, index), ready: false, outdated: false };
    const member = site.members.find((candidate) => candidate.name === name) ?? absent;
    const server = seen.servers[name];
    const follows = server?.state === 'secondary' && leader?.followers?.includes(address) === true;
    const serves = server !== undefined && (set === routerSet || server === leader || follows);
    const place = { listed: listing !== undefined, votes: listing?.votes === true };
    return [{ ...member, address, server, silence: seen.silences[name], ...place, serves }];
  };
  const peers = [...indexes].sort((a, b) => a - b).flatMap(peerAt);
  const primary = leader && peers.find(({ server }) => server === leader);
  return { set, name: setName(store, set), wanted, peers, members, primary, config: leader?.config };
}

export function hasMajority(voters: readonly Peer[]): boolean {
  return voters.filter(({ serves }) => serves).length * 2 > voters.length;
}

/** Writes wait for a majority, so a primary alone is not enough. A secondary that lags still acknowledges them. */
export function takesWrites({ primary, peers }: Group): boolean {
  const voters = peers.filter(({ votes }) => votes);
  const acknowledging = voters.filter(({ server }) => server?.state === 'primary' || server?.state === 'secondary');
  return primary !== undefined && acknowledging.length * 2 > voters.length;
}

/** Every member that could hold something has said that it holds nothing. */
export function isBlank({ peers, members }: Group, seen: Seen): boolean {
  return [...peers, ...members].every(({ name }) => seen.servers[name]?.state === 'empty');
}

/** Whether its members are those of the spec, each with a vote and in sync. */
export function isWhole({ set, peers, wanted, config }: Group): boolean {
  if (set === routerSet) return peers.every(({ serves }) => serves);
  return peers.length === wanted && config?.committed === true && peers.every(({ serves, votes }) => serves && votes);
}
