import type { V1PodSpec } from '@kubernetes/client-node';
import { stagingMountPath, stagingVariable } from '../../../crds/phases.ts';
import type { Run } from '../../../crds/schema/batch-job.ts';
import { stagingDefaults } from '../../../crds/schema/staging.ts';
import { shortName } from '../../kube/names.ts';
import { ownedMetadata } from '../../kube/ownership.ts';
import type { Desired, Raw } from '../../kube/resources.ts';
import type { BatchJob } from '../ledger.ts';
import { runLabel } from './record.ts';

const stagingVolume = 'weir-staging';

export const stagesOnClaim = ({ spec }: BatchJob): boolean => spec.staging?.path === undefined;

export function staysOnOneNode(job: BatchJob): boolean {
  return stagesOnClaim(job) && (job.spec.staging?.accessMode ?? stagingDefaults.accessMode) === 'ReadWriteOnce';
}

/** As the run's pods see it. */
export const stagingPlace = ({ spec }: BatchJob): string => spec.staging?.path ?? stagingMountPath;

export const claimName = ({ name }: Run): string => `${shortName(name, 55)}-staging`;

export function stagingClaim(job: BatchJob, run: Run): Desired<'PersistentVolumeClaim'> {
  const { size, accessMode, storageClassName } = { ...stagingDefaults, ...job.spec.staging };
  const metadata = ownedMetadata(job, claimName(run));
  return {
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: { ...metadata, labels: { ...metadata.labels, [runLabel]: run.name } },
    spec: { accessModes: [accessMode], storageClassName, resources: { requests: { storage: size } } },
  };
}

export function withStagingClaim(pod: Raw<V1PodSpec>, job: BatchJob, run: Run): Raw<V1PodSpec> {
  if (!stagesOnClaim(job)) return pod;
  return {
    ...pod,
    containers: pod.containers.map((container) => ({
      ...container,
      env: [
        { name: stagingVariable, value: stagingMountPath },
        ...(container.env ?? []).filter(({ name }) => name !== stagingVariable),
      ],
      volumeMounts: [...(container.volumeMounts ?? []), { name: stagingVolume, mountPath: stagingMountPath }],
    })),
    volumes: [...(pod.volumes ?? []), { name: stagingVolume, persistentVolumeClaim: { claimName: claimName(run) } }],
    affinity: staysOnOneNode(job) ? together(pod.affinity, run) : pod.affinity,
  };
}

/** A pod that matches its own term may go anywhere while no other does, so each phase's first pod picks the node. */
function together(affinity: Raw<V1PodSpec>['affinity'], { name }: Run): Raw<V1PodSpec>['affinity'] {
  const term = { labelSelector: { matchLabels: { [runLabel]: name } }, topologyKey: 'kubernetes.io/hostname' };
  // Nothing has checked the inside of an affinity yet.
  const terms = [affinity?.podAffinity?.requiredDuringSchedulingIgnoredDuringExecution ?? []].flat();
  return {
    ...affinity,
    podAffinity: { ...affinity?.podAffinity, requiredDuringSchedulingIgnoredDuringExecution: [...terms, term] },
  };
}
