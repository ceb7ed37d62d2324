import type { Order, Report, Turn } from './node/agent.ts';

/** A node that owns tokens. */
export interface Peer {
  readonly id: string;
  readonly address: string;
  readonly tokens: readonly string[];
}

export interface Gossip {
  readonly address: string;
  /** `NORMAL`, `BOOT`, `LEAVING`, `shutdown` and so on. */
  readonly status: string;
  readonly bytes?: number;
}

/** What one node says over CQL. */
export interface View extends Peer {
  readonly version: string;
  readonly schema: string;
  readonly peers: readonly Peer[];
  readonly gossip: readonly Gossip[];
  /** How much of its data it has sent away, while it leaves. */
  readonly sentPercent?: number;
}

export interface SeenNode {
  readonly report?: Report;
  readonly view?: View;
  /** Why a node that has opened its port gave no view. */
  readonly failure?: { readonly wrongLogin: boolean; readonly message: string };
}

/** What the ring holds, as one node has it. */
export interface Catalog {
  /** The replication factor of each keyspace that is spread over the ring. */
  readonly factors: Readonly<Record<string, number>>;
  readonly stockLogin: boolean;
  /** The application can log in, and may create keyspaces. */
  readonly application: boolean;
  /** The keyspaces whose tables the application may use. */
  readonly granted: readonly string[];
}

export interface Seen {
  /** By the pod's name. */
  readonly nodes: Readonly<Record<string, SeenNode>>;
  readonly catalog?: Catalog;
}

/** Each goes to the pod that `node` names. */
export type Command = { readonly node: string } & (
  | { readonly kind: 'order'; readonly order: Order; readonly turn: Turn }
  | { readonly kind: 'createAdmin' | 'disableStockLogin' | 'createApplication' }
  | { readonly kind: 'grant'; readonly keyspaces: readonly string[] }
  | { readonly kind: 'createKeyspace'; readonly keyspace: string; readonly factor: number }
  | { readonly kind: 'replicate'; readonly keyspace: string; readonly from: number; readonly to: number }
);

export const dataCenter = 'datacenter1';

/** Cassandra's own keyspaces that are spread over the ring. */
export const systemKeyspaces = ['system_auth', 'system_distributed', 'system_traces'];
