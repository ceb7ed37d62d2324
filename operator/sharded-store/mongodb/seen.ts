/** What the database says of itself. All of it is plain data. */
export interface Seen {
  /** By member, each mongod and mongos that answered. */
  readonly servers: Readonly<Record<string, Server>>;
  /** By member, why one that is ready did not. */
  readonly silences: Readonly<Record<string, Silence>>;
  /** Needs a primary among the config servers. */
  readonly catalog?: Catalog;
  /** The declared collections that exist, by name. Needs a router and the shards. */
  readonly indexes?: Readonly<Record<string, readonly ExistingIndex[]>>;
  /** Whether a shard is building any index, declared or not. */
  readonly isIndexing?: boolean;
  /** Why the catalog or the indexes could not be read, though their servers answer. */
  readonly trouble?: string;
  /** By shard. */
  readonly bytes?: Readonly<Record<string, number>>;
  /** Commands that this process has sent lately, by `keyOf`. */
  readonly errands: Readonly<Record<string, Errand>>;
}

export interface Server {
  /** An `empty` one has no replica set yet, and a `removed` one is not in the one that it knows. */
  readonly state: 'primary' | 'secondary' | 'syncing' | 'empty' | 'removed' | 'router';
  readonly version: string;
  readonly config?: ReplicaConfig;
  /** A primary's election term. */
  readonly term?: number;
  /** A primary knows these hosts as secondaries that are close behind it. */
  readonly followers?: readonly string[];
}

export interface ReplicaConfig {
  readonly version: number;
  /** Whether a primary knows that a majority has it, and has all that the one before had committed. */
  readonly committed: boolean;
  readonly members: readonly { readonly host: string; readonly votes: boolean }[];
}

export interface Silence {
  /** `tls` is a handshake that failed, which no waiting mends. */
  readonly kind: 'tls' | 'other';
  readonly message: string;
}

export interface Catalog {
  readonly shards: readonly ListedShard[];
  /** Whether both logins are there, with the passwords of the Secrets. */
  readonly hasUsers: boolean;
  /** The keys of the declared collections that are sharded. */
  readonly shardKeys: Readonly<Record<string, Key>>;
  readonly balancer: { readonly on: boolean; readonly window?: { readonly start: string; readonly stop: string } };
  /** The feature compatibility version, unless it is changing. */
  readonly compatibility?: string;
  /** Whether anybody's moveCollection or reshardCollection is under way. */
  readonly isResharding?: boolean;
}

export interface ListedShard {
  readonly name: string;
  readonly draining: boolean;
  /** Those whose primary shard it is. */
  readonly databases: readonly string[];
  /** Counted only for a shard that is to leave. */
  readonly remains?: Remains;
}

export interface Remains {
  readonly chunks: number;
  readonly jumboChunks: number;
  /** Collections with chunks here that the balancer has been told to leave alone. */
  readonly pinned: readonly string[];
  /** Zones that have ranges, and no shard that stays. */
  readonly zones: readonly string[];
  /** Why the last chunk that tried to leave could not. */
  readonly failure?: string;
  /** From 8.0 on. Those that are not `tracked` would also go with their database. */
  readonly unsharded: readonly { readonly name: string; readonly tracked: boolean }[];
}

export type Key = readonly (readonly [field: string, order: number | string])[];

export interface Index {
  readonly key: Key;
  readonly unique: boolean;
  readonly expireAfterSeconds?: number;
}

export interface ExistingIndex extends Index {
  readonly name: string;
  readonly building: boolean;
}

export interface Errand {
  readonly kind: string;
  /** The server will go on refusing a `refused` one, until a person changes something. */
  readonly state: 'running' | 'done' | 'failed' | 'refused';
  readonly message?: string;
  /** It has ended, and rested for long enough to be sent again. */
  readonly isDue?: boolean;
}
