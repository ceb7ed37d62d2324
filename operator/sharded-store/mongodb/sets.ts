import { storePorts } from '../../../crds/store-names.ts';
import type { Store } from '../engine.ts';
import { memberHost, setName } from '../layout.ts';

export const configSet = 'config';
export const routerSet = 'router';

/** A roll takes the tiers in this order. */
export const tiers = { config: 0, shard: 1, router: 2 } as const;

export function tierOf(set: string): number {
  return set === configSet || set === routerSet ? tiers[set] : tiers.shard;
}

function shardSet(index: number): string {
  return `shard-${index}`;
}

/** NaN for a set that is no shard. */
export function shardIndex(set: string): number {
  return Number(/^shard-(\d+)$/.exec(set)?.[1]);
}

/** The set behind a name in the config servers' list, unless somebody else added that shard. */
export function setOfShard(store: Store, shard: string): string | undefined {
  const set = /shard-\d+$/.exec(shard)?.[0];
  return set && setName(store, set) === shard ? set : undefined;
}

export function isWanted({ spec }: Store, set: string): boolean {
  return tierOf(set) !== tiers.shard || shardIndex(set) < (spec.shards ?? 1);
}

export function wantedShards({ spec }: Store): string[] {
  return Array.from({ length: spec.shards ?? 1 }, (_, index) => shardSet(index));
}

export function wantedSize({ spec }: Store, set: string): number {
  const { replicas = 1, configServers, routers } = spec;
  if (set === configSet) return configServers?.replicas ?? (replicas === 1 ? 1 : 3);
  if (set === routerSet) return routers?.replicas ?? (replicas === 1 ? 1 : 2);
  return replicas;
}

/** As a replica set's configuration has it. */
export function addressOf(store: Store, set: string, index: number): string {
  return `${memberHost(store, set, index)}:${storePorts.mongodb}`;
}

export function addressesOf(store: Store, set: string): string[] {
  return Array.from({ length: wantedSize(store, set) }, (_, index) => addressOf(store, set, index));
}

export function indexAt(address: string): number {
  return Number(/^[^.]*-(\d+)\./.exec(address)?.[1]);
}
