import type { V1Container, V1Volume } from '@kubernetes/client-node';
import type { ShardStatus } from '../../crds/schema/sharded-store.ts';
import type { Cause, Fault } from '../kube/conditions.ts';
import type { Objects, Pod, Raw } from '../kube/resources.ts';

export type Store = Objects['ShardedStore'];

/** One place in a set. It is listed while its set has room for it, or its pod or its volume is still there. */
export interface Member {
  readonly set: string;
  readonly index: number;
  /** Its pod's name. */
  readonly name: string;
  /** The name by which the operator, clients and other members reach it. */
  readonly host: string;
  readonly pod?: Pod;
  /** Its pod passes its readiness probe and is not being deleted. */
  readonly ready: boolean;
  /** Its pod was made from an earlier spec or certificate than its set has now. */
  readonly outdated: boolean;
  /** The uid of its claim, which is another after a loss. */
  readonly volume?: string;
  /** Why its pod cannot start or stay up. */
  readonly fault?: Fault;
}

/** A store as Kubernetes has it. */
export interface Site {
  /** While a change is refused, this has the last spec that was accepted. */
  readonly store: Store;
  /** The version to run, with its image. */
  readonly version: string;
  readonly image: string;
  /** The sizes of the sets that exist, by name. */
  readonly sizes: ReadonlyMap<string, number>;
  readonly members: readonly Member[];
  /** The engine's note from its last plan. Like the volumes, it outlives the operator and a deletion of the store. */
  readonly note: unknown;
  /** A restore is owed. Until it has ended, the spec lacks its `collections`. */
  readonly restoring?: boolean;
  readonly now: number;
}

/** What lets the operator in. It is never part of a plan, an error or a log. */
export interface Access {
  /** With every right. */
  readonly admin: { readonly username: string; readonly password: string };
  /** For applications and jobs: data, collections and indexes, and no administration. */
  readonly application: { readonly username: string; readonly password: string };
  /** Members prove themselves to each other with this. */
  readonly memberKey: string;
  /** Where the store has TLS. */
  readonly ca?: string;
}

/** Members with one role and one pod template: a StatefulSet and its headless Service. */
export interface MemberSet {
  /** Unique in the store, such as `shard-0`. */
  readonly name: string;
  readonly size: number;
  /** Where each member's volume is mounted. Without it, members have none. */
  readonly dataPath?: string;
  /** Whether the store's own Service leads to these members. */
  readonly servesClients: boolean;
  /** The first container is the database. Placement, security and the user's pod settings are added to them. */
  readonly containers: readonly Raw<V1Container>[];
  readonly initContainers?: readonly Raw<V1Container>[];
  readonly volumes?: readonly Raw<V1Volume>[];
  /** Files for the members to read when they start, in `layout.ts`'s settings folder. A change restarts none. */
  readonly files?: Readonly<Record<string, string>>;
  /**
   * What the user chose for these pods, beyond image, TLS and pod settings. Members are outdated when that changes, and
   * not when their template does, so that a new operator restarts no database.
   */
  readonly choices: unknown;
}

/** One thing to do. Each must be harmless when repeated, and when it arrives late from a deposed leader. */
export type Step<Command> =
  | { readonly kind: 'command'; readonly command: Command }
  /** Deletes its pod, which comes back from the present template. */
  | { readonly kind: 'restart'; readonly member: Member }
  /** Deletes the volume of a member that no set has room for, once the database has confirmed that it holds nothing. */
  | { readonly kind: 'discard'; readonly member: Member };

/** What keeps a store from being as its spec says. */
export interface Work extends Cause {
  /** `hindered` may pass by itself, and `stalled` waits for a person. */
  readonly state: 'progressing' | 'hindered' | 'stalled';
}

export interface Plan<Command> {
  /** Every set that should exist now. Any other is removed, and its volumes stay. */
  readonly sets: readonly MemberSet[];
  /** Taken once the note is stored and the sets are applied. */
  readonly step?: Step<Command>;
  /** Nothing, when the store is as its spec says. */
  readonly work?: Work;
  /** Why a client cannot write, if it cannot. */
  readonly unwritable?: Cause;
  readonly shards: readonly ShardStatus[];
  /** For the status: the oldest version that a member reports, when that is known. */
  readonly version?: string;
  /** JSON, for what the database cannot tell: that a repair is owed, for instance. */
  readonly note?: unknown;
}

/** What is known of an engine without loading its driver. */
export interface EngineDefaults {
  /** For a new store whose spec names none. */
  readonly version: string;
  imageOf(version: string): string;
  /** Why data that one version has written cannot be given to another, with the way out. Nothing, if it can. */
  unsafeUpgrade(from: string, to: string): string | undefined;
}

/** A database that Weir can run. `Seen` is plain data, so that every decision can be tested without a server. */
export interface Engine<Seen = unknown, Command = unknown> {
  /** Asks the database, within a few seconds. A member that does not answer is part of what is seen, and no error. */
  observe(site: Site, access: Access): Promise<Seen>;
  plan(site: Site, seen: Seen): Plan<Command>;
  /** Ends within a minute, though the work may go on in the database. Throws a Refusal if a retry cannot help. */
  perform(command: Command, site: Site, access: Access): Promise<void>;
  /** Lets go of the connections to a store, or to all. */
  close(storeUid?: string): void;
}
