import type { Cluster } from '../kube/cluster.ts';
import type { JobEvent } from '../kube/conditions.ts';
import type { Engine, EngineDefaults, Store } from './engine.ts';
import type { Session, Sessions } from './sessions.ts';

export type Spec = Store['spec'];
export type EngineName = Spec['engine'];

/** What the reconciler of stores is given. */
export interface StoreContext {
  readonly cluster: Cluster;
  readonly defaults: Readonly<Record<EngineName, EngineDefaults>>;
  readonly sessions: Sessions;
  /** Throws once this operator is deposed. The cluster checks that by itself, but a database knows nothing of it. */
  readonly assertLeading: () => void;
  readonly now: () => number;
}

/** One reconcile of one store. */
export interface Turn extends StoreContext {
  readonly session: Session;
  /** Tells of something that has been done. */
  readonly did: (reason: JobEvent['reason'], message: string) => void;
}

export type EngineLoaders = Readonly<Record<EngineName, () => Promise<Engine>>>;
