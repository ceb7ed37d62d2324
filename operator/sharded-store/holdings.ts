import { adminSecretOf, connectionSecretOf } from '../../crds/store-names.ts';
import { nameTaken } from '../kube/applier.ts';
import { type Cluster, Refusal } from '../kube/cluster.ts';
import { marksOf, ownerKey, ownerKeyOf } from '../kube/ownership.ts';
import { fieldManager, type KubeObject, type Objects, type Pod } from '../kube/resources.ts';
import type { Store } from './engine.ts';
import { recordName } from './layout.ts';

export type VolumeClaim = Objects['PersistentVolumeClaim'];

/** What Kubernetes has under a store's name. Claims, Secrets and the record may be from an earlier store of that name. */
export interface Holdings {
  readonly sets: readonly Objects['StatefulSet'][];
  readonly pods: readonly Pod[];
  readonly claims: readonly VolumeClaim[];
  readonly admin?: Objects['Secret'];
  readonly connection?: Objects['Secret'];
  readonly record?: Objects['ConfigMap'];
}

export async function holdingsOf(store: Store, cluster: Cluster): Promise<Holdings> {
  const { name } = store.metadata;
  // Not from the cache, where an engine's note could be older than its last plan.
  const [admin, connection, record] = await Promise.all([
    cluster.secret(store, adminSecretOf(name)),
    cluster.secret(store, connectionSecretOf(name)),
    cluster.fresh('ConfigMap', store, recordName(store)),
  ]);
  const [sets, pods] = [cluster.owned('StatefulSet', store), cluster.owned('Pod', store)];
  return { sets, pods, claims: cluster.owned('PersistentVolumeClaim', store), admin, connection, record };
}

/** Throws a Refusal if one of the store's names is another's, or is about to be deleted. */
export function assertUsable({ admin, connection, record, sets, claims }: Holdings, store: Store): void {
  const named = [admin, connection, record].filter((object) => object !== undefined);
  for (const object of named) assertOurs(object, store);
  const leaving = [...named, ...sets, ...claims].find((object) => goesWithPredecessor(object, store));
  if (leaving) {
    const message = `The ${leaving.kind} "${leaving.metadata.name}" of an earlier store of this name is still being deleted.`;
    throw new Refusal({ reason: 'PredecessorLeaving', message, permanent: false });
  }
}

/** Either sign will do: an edit can remove the labels, and a copy that is put back has another author. */
export function assertOurs(object: KubeObject, store: Store): void {
  const { kind, metadata } = object;
  const written = metadata.managedFields?.some(({ manager }) => manager === fieldManager);
  const owner = ownerKeyOf(object);
  // Two stores' names can be shortened to the same one.
  if (owner ? owner !== ownerKey(store) : !written)
    throw nameTaken({ kind, metadata: { ...metadata, ...marksOf(store) } });
}

function goesWithPredecessor({ metadata }: KubeObject, store: Store): boolean {
  return metadata.ownerReferences?.some(({ kind, uid }) => kind === store.kind && uid !== store.metadata.uid) ?? false;
}
