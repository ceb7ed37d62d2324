import { type Cluster, type CreatedKind, Refusal } from '../kube/cluster.ts';
import type { Desired, KubeObject, Objects } from '../kube/resources.ts';
import type { BatchJob } from './ledger.ts';

/** Refuses an object of a run's name that somebody else has made. */
export function assertOwned({ kind, metadata }: KubeObject, ownerUid: string | undefined): void {
  if (metadata.ownerReferences?.some(({ uid }) => uid === ownerUid)) return;
  const message = `A ${kind} named "${metadata.name}" exists and is not this job's. Delete it.`;
  throw new Refusal({ reason: 'NameTaken', message, permanent: false });
}

/** Makes an object, or finds with no write the one that an earlier reconcile made. Throws a Refusal. */
export async function createOwn<K extends CreatedKind>(
  job: BatchJob,
  desired: Desired<K>,
  cluster: Cluster,
): Promise<Objects[K]> {
  const made = (await cluster.fresh<K>(desired.kind, job, desired.metadata.name)) ?? (await cluster.create(desired));
  assertOwned(made, desired.metadata.ownerReferences?.[0]?.uid);
  return made;
}
