import { shortName } from '../kube/names.ts';
import type { Store } from './engine.ts';

/** Every member's pod has these volumes, and each of its containers has them mounted. */
export const folders = {
  /** The keys of the admin Secret. */
  credentials: '/etc/weir/credentials',
  /** The set's `files`. */
  settings: '/etc/weir/settings',
  /** `tls.crt`, `tls.key` and `ca.crt`, where the store has TLS. */
  tls: '/etc/weir/tls',
  scratch: '/tmp',
} as const;

/** The name of the volume that is mounted at a set's `dataPath`, in each container. */
export const dataVolume = 'data';

/** A StatefulSet's name may have 52 characters, and the longest set is `shard-63`. */
const longestPrefix = 43;

/** The store's own Service, for clients. */
export function serviceName({ metadata }: Store): string {
  // Unlike other names, a Service's cannot start with a digit.
  return shortName(/^[a-z]/.test(metadata.name) ? metadata.name : `store.${metadata.name}`, longestPrefix);
}

/** A set's StatefulSet and headless Service. */
export function setName(store: Store, set: string): string {
  return `${serviceName(store)}-${set}`;
}

export function memberName(store: Store, set: string, index: number): string {
  return `${setName(store, set)}-${index}`;
}

/** Without the cluster's domain, which the operator does not know. */
export function memberHost(store: Store, set: string, index: number): string {
  return `${memberName(store, set, index)}.${setName(store, set)}.${store.metadata.namespace}.svc`;
}

/** The ConfigMap that outlives the store with its volumes. */
export function recordName(store: Store): string {
  return `${serviceName(store)}-record`;
}

/** The ConfigMap of a set's `files`. */
export function settingsName(store: Store, set: string): string {
  return `${setName(store, set)}-settings`;
}

/** On all that belongs to a set: its pods and claims too. */
export const setLabel = 'weir.dev/set';
