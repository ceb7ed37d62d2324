import { type Cluster, type CreatedKind, Refusal } from '../kube/cluster.ts';
import type { Desired, KubeObject, Objects } from '../kube/resources.ts';

/** Refuses an object of a run's name that somebody else has made. */
export function assertOwned({ kind, metadata }: KubeObject, ownerUid: string | undefined): void {
  if (metadata.ownerReferences?.some(({ uid }) => uid === ownerUid)) return;
  const message = `A ${kind} named "${metadata.name}" exists and is not this job's. Delete it.`;
  throw new Refusal({ reason: 'NameTaken', message, permanent: false });
}

/** Makes an object, or finds the one that an earlier reconcile made. Throws a Refusal. */
export async function createOwn<K extends CreatedKind>(desired: Desired<K>, cluster: Cluster): Promise<Objects[K]> {
  const made = await cluster.create(desired);
  assertOwned(made, desired.metadata.ownerReferences?.[0]?.uid);
  return made;
}
