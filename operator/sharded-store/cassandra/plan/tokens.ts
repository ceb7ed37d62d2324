import type { Peer } from '../seen.ts';

/** For each range of tokens, the ids of the nodes that hold it. In one rack, those are the next ones round the ring. */
export function replicaSets(peers: readonly Peer[], factor: number): string[][] {
  const owners = peers
    .flatMap(({ id, tokens }) => tokens.map((token) => ({ id, token: BigInt(token) })))
    .sort((a, b) => (a.token < b.token ? -1 : 1))
    .map(({ id }) => id);
  const copies = Math.min(factor, new Set(owners).size);
  return owners.map((_, start) => {
    const holders = new Set<string>();
    for (let at = start; holders.size < copies; at++) holders.add(owners[at % owners.length] as string);
    return [...holders];
  });
}

/** The keyspaces that have a range with fewer than `needed(factor)` copies on the given nodes. */
export function keyspacesShortOf(
  needed: (factor: number) => number,
  factors: Readonly<Record<string, number>>,
  peers: readonly Peer[],
  present: ReadonlySet<string>,
): string[] {
  const isShort = (factor: number): boolean =>
    replicaSets(peers, factor).some((holders) => holders.filter((id) => present.has(id)).length < needed(factor));
  const short = [...new Set(Object.values(factors))].filter((factor) => factor > 0 && isShort(factor));
  return Object.keys(factors).filter((keyspace) => short.includes(factors[keyspace] as number));
}
