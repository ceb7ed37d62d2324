import type {
  V1ConfigMap,
  V1ControllerRevision,
  V1Deployment,
  V1Job,
  V1OwnerReference,
  V1PersistentVolumeClaim,
  V1Pod,
  V1PodDisruptionBudget,
  V1Role,
  V1RoleBinding,
  V1Secret,
  V1Service,
  V1ServiceAccount,
  V1StatefulSet,
} from '@kubernetes/client-node';
import { apiVersion } from '../../crds/api.ts';
import type { BatchJob } from '../../crds/schema/batch-job.ts';
import type { ShardedStore } from '../../crds/schema/sharded-store.ts';
import type { StreamJob } from '../../crds/schema/stream-job.ts';

/** The client's models as they are on the wire, where times are text. */
export type Raw<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Raw<T[K]> } : T;

export interface Metadata {
  name: string;
  namespace: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: V1OwnerReference[];
}

export interface StoredMetadata extends Metadata {
  uid: string;
  resourceVersion: string;
  creationTimestamp: string;
  generation?: number;
  deletionTimestamp?: string;
  finalizers?: string[];
  managedFields?: { manager?: string }[];
}

type Stored<K, T> = Omit<T, 'apiVersion' | 'kind' | 'metadata'> & {
  apiVersion: string;
  kind: K;
  metadata: StoredMetadata;
};

export interface Objects {
  StreamJob: Stored<'StreamJob', StreamJob>;
  BatchJob: Stored<'BatchJob', BatchJob>;
  ShardedStore: Stored<'ShardedStore', ShardedStore>;
  ConfigMap: Stored<'ConfigMap', Raw<V1ConfigMap>>;
  ControllerRevision: Stored<'ControllerRevision', Raw<V1ControllerRevision>>;
  Deployment: Stored<'Deployment', Raw<V1Deployment>>;
  Job: Stored<'Job', Raw<V1Job>>;
  PersistentVolumeClaim: Stored<'PersistentVolumeClaim', Raw<V1PersistentVolumeClaim>>;
  Pod: Stored<'Pod', Raw<V1Pod>>;
  PodDisruptionBudget: Stored<'PodDisruptionBudget', Raw<V1PodDisruptionBudget>>;
  Role: Stored<'Role', Raw<V1Role>>;
  RoleBinding: Stored<'RoleBinding', Raw<V1RoleBinding>>;
  /** The cache has only its name and version: values are never watched. */
  Secret: Stored<'Secret', Raw<V1Secret>>;
  Service: Stored<'Service', Raw<V1Service>>;
  ServiceAccount: Stored<'ServiceAccount', Raw<V1ServiceAccount>>;
  StatefulSet: Stored<'StatefulSet', Raw<V1StatefulSet>>;
}

/** The name under which the API server records the operator's writes. */
export const fieldManager = 'weir-operator';

export type Kind = keyof Objects;
/** The others are made for a Spark driver and go with its Job, so the operator needs no right to list them. */
export type WatchedKind = Exclude<Kind, 'Role' | 'RoleBinding' | 'ServiceAccount'>;
export type KubeObject = Objects[Kind];
export type Pod = Objects['Pod'];

/** An object as a builder asks for it. */
export type Desired<K extends Kind> = Omit<Objects[K], 'metadata' | 'status'> & { kind: K; metadata: Metadata };

const resources: Readonly<Record<Kind | 'Event' | 'Lease', { apiVersion: string; plural: string }>> = {
  StreamJob: { apiVersion, plural: 'streamjobs' },
  BatchJob: { apiVersion, plural: 'batchjobs' },
  ShardedStore: { apiVersion, plural: 'shardedstores' },
  ConfigMap: { apiVersion: 'v1', plural: 'configmaps' },
  ControllerRevision: { apiVersion: 'apps/v1', plural: 'controllerrevisions' },
  Deployment: { apiVersion: 'apps/v1', plural: 'deployments' },
  Event: { apiVersion: 'v1', plural: 'events' },
  Job: { apiVersion: 'batch/v1', plural: 'jobs' },
  Lease: { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' },
  PersistentVolumeClaim: { apiVersion: 'v1', plural: 'persistentvolumeclaims' },
  Pod: { apiVersion: 'v1', plural: 'pods' },
  PodDisruptionBudget: { apiVersion: 'policy/v1', plural: 'poddisruptionbudgets' },
  Role: { apiVersion: 'rbac.authorization.k8s.io/v1', plural: 'roles' },
  RoleBinding: { apiVersion: 'rbac.authorization.k8s.io/v1', plural: 'rolebindings' },
  Secret: { apiVersion: 'v1', plural: 'secrets' },
  Service: { apiVersion: 'v1', plural: 'services' },
  ServiceAccount: { apiVersion: 'v1', plural: 'serviceaccounts' },
  StatefulSet: { apiVersion: 'apps/v1', plural: 'statefulsets' },
};

export function collectionPath(kind: Kind | 'Event' | 'Lease', namespace?: string): string {
  const { apiVersion, plural } = resources[kind];
  const root = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  return namespace ? `${root}/namespaces/${namespace}/${plural}` : `${root}/${plural}`;
}

export function objectPath({ kind, metadata }: { kind: Kind; metadata: Metadata }): string {
  return `${collectionPath(kind, metadata.namespace)}/${metadata.name}`;
}

export function keyOf({ metadata }: { metadata: Metadata }): string {
  return `${metadata.namespace}/${metadata.name}`;
}
