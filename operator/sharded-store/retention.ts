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

/** Comes before all that can fail: whoever has asked to keep the volumes may delete the store next. */
export function releaseIfRetained(store: Store, holdings: Holdings, cluster: Cluster): Promise<Holdings> {
  const isTied = ({ metadata }: KubeObject) => metadata.ownerReferences?.some(({ uid }) => uid === store.metadata.uid);
  return mapKept(store, holdings, async (object) =>
    store.spec.whenDeleted !== 'delete' && isTied(object) ? settle(object, store, cluster) : object,
  );
}

/** Ties the volumes, the credentials and the record to the store, or frees them, as `whenDeleted` says. */
export function settleRetention(store: Store, holdings: Holdings, cluster: Cluster): Promise<Holdings> {
  return mapKept(store, holdings, (object) => settle(object, store, cluster));
}

async function settle<T extends KubeObject>(object: T, store: Store, cluster: Cluster): Promise<T> {
  const { ownerReferences: present = [], deletionTimestamp } = object.metadata;
  const ownerReferences = [...present.filter(({ uid }) => uid !== store.metadata.uid), ...referencesTo(store)];
  const asWanted = ownerReferences.length === present.length && contains(object.metadata, marksOf(store));
  if (asWanted || deletionTimestamp) return object;
  // The cache may not know yet that the store is going with --cascade=orphan, which is what has freed this object.
  if (ownerReferences.length > present.length && !(await cluster.isCurrent(store))) return object;
  return cluster.patch(object, { metadata: { ...marksOf(store), ownerReferences } });
}

/** In an order by which a deletion half way never leaves volumes without their credentials. */
async function mapKept(
  { spec }: Store,
  holdings: Holdings,
  change: <T extends KubeObject>(object: T) => Promise<T>,
): Promise<Holdings> {
  const changeKeys = async () => ({
    admin: holdings.admin && (await change(holdings.admin)),
    connection: holdings.connection && (await change(holdings.connection)),
    record: holdings.record && (await change(holdings.record)),
  });
  const freed = spec.whenDeleted === 'delete' ? undefined : await changeKeys();
  const claims = await Promise.all(holdings.claims.map(change));
  return { ...holdings, claims, ...(freed ?? (await changeKeys())) };
}
