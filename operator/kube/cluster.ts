import type { ResourceKind } from '../../crds/api.ts';
import type { Fault } from './conditions.ts';
import type { Owner } from './ownership.ts';
import type { Desired, KubeObject, Objects } from './resources.ts';

export type AppliedKind =
  | 'ConfigMap'
  | 'ControllerRevision'
  | 'Deployment'
  | 'Job'
  | 'BatchJob'
  | 'PodDisruptionBudget'
  | 'Service'
  | 'StatefulSet';
export type OwnedKind = AppliedKind | 'PersistentVolumeClaim' | 'Pod';
export type CreatedKind =
  'ConfigMap' | 'Job' | 'PersistentVolumeClaim' | 'Role' | 'RoleBinding' | 'Secret' | 'Service' | 'ServiceAccount';

/** A merge patch, in which null removes a field. */
export interface Patch {
  readonly metadata?: object;
  readonly spec?: object;
  readonly data?: Readonly<Record<string, string | null>>;
}

/** An object could not be applied, for a cause that the owner's author should be told. */
export class Refusal extends Error {
  readonly fault: Fault;

  constructor(fault: Fault) {
    super(fault.message);
    this.fault = fault;
  }
}

/** What a reconciler can see and do. Whatever returns no promise reads the cache. */
export interface Cluster {
  all<K extends ResourceKind>(kind: K): Objects[K][];
  owned<K extends OwnedKind>(kind: K, owner: Owner): Objects[K][];
  /** A job or store of the owner's namespace. The owner is reconciled when that appears, goes or changes, in its status too. */
  sibling<K extends ResourceKind>(kind: K, owner: Owner, name: string): Objects[K] | undefined;
  /** Whether the API server has this very version of the owner, for a decision that a stale cache must not make. */
  isCurrent(owner: Owner): Promise<boolean>;
  isNamespaceDeleted(owner: Owner): Promise<boolean>;
  /** The values, in base64, of a Secret in the owner's namespace. They are never cached. */
  secretData(owner: Owner, name: string): Promise<Readonly<Record<string, string>> | undefined>;
  /** The whole of such a Secret, from the API server. The owner is reconciled when it appears, goes or changes. */
  secret(owner: Owner, name: string): Promise<Objects['Secret'] | undefined>;
  /** Changes with the values of a Secret in the owner's namespace, and the owner is then reconciled. Nothing, if it is absent. */
  secretDigest(owner: Owner, name: string): Promise<string | undefined>;
  /** The newest Warning Event about an object. Some causes are told nowhere else. */
  lastWarning(object: KubeObject): Promise<string | undefined>;
  /** Makes an object as desired, with no request if it already is. Throws a Refusal. */
  apply<K extends AppliedKind>(desired: Desired<K>): Promise<Objects[K]>;
  /** Never changes an object: where the name is taken, it resolves to whatever has it. Throws a Refusal. */
  create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]>;
  /** Asks the API server, for an object that the cache lacks but may not have heard of yet. */
  fresh<K extends CreatedKind>(kind: K, owner: Owner, name: string): Promise<Objects[K] | undefined>;
  /** A merge patch, which fails if the object has changed since it was read. */
  patch<T extends KubeObject>(object: T, patch: Patch): Promise<T>;
  /** Fails if the object has changed since it was read, but not if it is gone. */
  remove(object: KubeObject): Promise<void>;
}
