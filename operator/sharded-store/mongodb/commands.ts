import type { Index, Key } from './seen.ts';

/** Sent to the member at `host`. */
export type MemberCommand = { readonly host: string } & (
  | { readonly kind: 'initiate'; readonly set: string; readonly hosts: readonly string[]; readonly isConfig: boolean }
  /** Does nothing unless the set's configuration is still at `version`. */
  | { readonly kind: 'reconfigure'; readonly version: number; readonly change: Change; readonly member: string }
  /** The hosts in `passOver` are kept from standing for election. */
  | { readonly kind: 'stepDown'; readonly passOver: readonly string[] }
  | { readonly kind: 'saveUsers' }
);

/** A member is added without a vote, and given one when it is in sync. */
export type Change = 'add' | 'enfranchise' | 'remove';

export type RouterCommand =
  | { readonly kind: 'addShard'; readonly shard: string; readonly hosts: readonly string[] }
  /** Starts a drain, and ends one that has nothing left. */
  | { readonly kind: 'removeShard'; readonly shard: string }
  | { readonly kind: 'stopDraining'; readonly shard: string }
  | { readonly kind: 'movePrimary'; readonly database: string; readonly to: string }
  | { readonly kind: 'moveCollection'; readonly collection: string; readonly to: string }
  | { readonly kind: 'create'; readonly collection: string }
  | { readonly kind: 'shard'; readonly collection: string; readonly key: Key }
  | { readonly kind: 'index'; readonly collection: string; readonly index: Index }
  | { readonly kind: 'setExpiry'; readonly collection: string; readonly name: string; readonly seconds: number }
  | { readonly kind: 'setBalancer'; readonly on: boolean }
  | { readonly kind: 'setCompatibility'; readonly series: string };

export type Command = MemberCommand | (RouterCommand & { readonly host: string });

/** The same for commands that do the same work, whichever router takes them and wherever they move data to. */
export function keyOf(command: MemberCommand | RouterCommand): string {
  const ignored = ['initiate', 'reconfigure', 'stepDown'].includes(command.kind) ? [] : ['host', 'hosts', 'to'];
  return JSON.stringify(Object.entries(command).filter(([field]) => !ignored.includes(field)));
}
