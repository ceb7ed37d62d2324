import type { V1OwnerReference } from '@kubernetes/client-node';
import type { Cluster } from '../kube/cluster.ts';
import { contains } from '../kube/drift.ts';
import { marksOf } from '../kube/ownership.ts';
import type { KubeObject, Metadata } from '../kube/resources.ts';
import type { Store } from './engine.ts';
import type { Holdings } from './holdings.ts';

/** Kubernetes deletes what refers to a deleted store. So no finalizer is needed, and a deletion cannot hang. */
function referencesTo({ apiVersion, kind, metadata, spec }: Store): V1OwnerReference[] {
  return spec.whenDeleted === 'delete' ? [{ apiVersion, kind, name: metadata.name, uid: metadata.uid }] : [];
}

/** For an object that lasts as long as the store's volumes. */
export function keptMetadata(store: Store, name: string): Metadata {
  return { name, namespace: store.metadata.namespace, ...marksOf(store), ownerReferences: referencesTo(store) };
}

/** Ties the volumes, the credentials and the record to the store, or frees them, as `whenDeleted` says. */
export async function settleRetention(store: Store, holdings: Holdings, cluster: Cluster): Promise<Holdings> {
  const settle = async <T extends KubeObject>(object: T): Promise<T> => {
    const { ownerReferences: present = [], deletionTimestamp } = object.metadata;
    const others = present.filter(({ uid }) => uid !== store.metadata.uid);
    const ownerReferences = [...others, ...referencesTo(store)];
    const asWanted = ownerReferences.length === present.length && contains(object.metadata, marksOf(store));
    if (asWanted || deletionTimestamp) return object;
    return cluster.patch(object, { metadata: { ...marksOf(store), ownerReferences } });
  };
  const settleKeys = async () => ({
    admin: holdings.admin && (await settle(holdings.admin)),
    connection: holdings.connection && (await settle(holdings.connection)),
    record: holdings.record && (await settle(holdings.record)),
  });
  // In this order, a deletion half way never leaves volumes without their credentials.
  const freed = store.spec.whenDeleted === 'delete' ? undefined : await settleKeys();
  const claims = await Promise.all(holdings.claims.map(settle));
  return { ...holdings, claims, ...(freed ?? (await settleKeys())) };
}
