import type { Run } from '../../../crds/schema/batch-job.ts';
import type { Cluster } from '../../kube/cluster.ts';
import type { KubeObject, Pod } from '../../kube/resources.ts';
import { isAlive } from '../../workers/observe.ts';
import type { BatchJob } from '../ledger.ts';
import { isPodOf } from '../run.ts';
import { usesStaging } from './record.ts';
import { claimName } from './staging.ts';

const protection = 'kubernetes.io/pvc-protection';

/** The claims that none of these runs needs, and the executors whose driver has ended. */
export function phaseLeftovers(job: BatchJob, runs: readonly Run[], cluster: Cluster, now: number): KubeObject[] {
  const needed = runs.filter(usesStaging).map(claimName);
  const pods = cluster.owned('Pod', job);
  const alive = pods.filter((pod) => isAlive(pod, now));
  const drivers = pods.filter((pod) => pod.metadata.labels?.['spark-role'] !== 'executor' && !isAlive(pod, now));
  return [
    ...cluster.owned('PersistentVolumeClaim', job).filter(({ metadata }) => !needed.includes(metadata.name)),
    // One that never started would not notice, and would stay for as long as its driver's log is kept.
    ...alive.filter((pod) => drivers.some(({ metadata }) => isPodOf(pod, metadata.uid))),
  ];
}

/** Kubernetes keeps a deleted claim for as long as any pod names it, even a finished one that is kept for its log. */
export async function releaseClaims(job: BatchJob, cluster: Cluster): Promise<void> {
  for (const claim of cluster.owned('PersistentVolumeClaim', job)) {
    const { name, deletionTimestamp, finalizers = [] } = claim.metadata;
    if (!deletionTimestamp || !finalizers.includes(protection)) continue;
    const mounts = ({ spec }: Pod): boolean =>
      spec?.volumes?.some(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName === name) ?? false;
    const users = cluster.owned('Pod', job).filter(mounts);
    const hasEnded = ({ status }: Pod): boolean => status?.phase === 'Succeeded' || status?.phase === 'Failed';
    if (users.length === 0 || !users.every(hasEnded)) continue;
    await cluster.patch(claim, { metadata: { finalizers: finalizers.filter((other) => other !== protection) } });
  }
}
