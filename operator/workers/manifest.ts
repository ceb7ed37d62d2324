import { posix } from 'node:path';
import { runsInPhases } from '../../crds/phases.ts';
import { credentialProblems } from '../../crds/problems.ts';
import { phaseFields } from '../../crds/schema/batch-job.ts';
import { pipelineFields, streamFields } from '../../crds/schema/pipeline.ts';
import { workerManifestPath } from '../../crds/worker.ts';
import { type Cluster, Refusal } from '../kube/cluster.ts';
import { hashedName } from '../kube/names.ts';
import { type AnyJob, ownedMetadata } from '../kube/ownership.ts';
import type { Desired } from '../kube/resources.ts';

/** The manifest that workers read. It leaves out pod settings and a stream's size, so that scaling restarts none. */
export function manifestConfigMap(job: AnyJob): Desired<'ConfigMap'> {
  const [written] = credentialProblems(job.spec);
  if (written) throw new Refusal({ reason: 'InvalidSpec', message: `${written.message}.`, permanent: true });
  const { apiVersion, kind, metadata } = job;
  const fields = {
    ...pipelineFields,
    ...streamFields,
    ...(job.kind === 'BatchJob' && runsInPhases(job.spec) && phaseFields),
  };
  const spec = Object.fromEntries(Object.entries(job.spec).filter(([field]) => field in fields));
  const manifest = { apiVersion, kind, metadata: { name: metadata.name, namespace: metadata.namespace }, spec };
  const data = { [posix.basename(workerManifestPath)]: JSON.stringify(manifest, null, 2) };
  return configMapOf(job, hashedName(metadata.name, manifest), data);
}

export function configMapOf(job: AnyJob, name: string, data: Record<string, string> | undefined): Desired<'ConfigMap'> {
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: ownedMetadata(job, name), immutable: true, data };
}

/** Only for when no pod of an earlier spec is left or can still be made. */
export async function pruneManifests(job: AnyJob, current: Desired<'ConfigMap'>, cluster: Cluster): Promise<void> {
  for (const configMap of cluster.owned('ConfigMap', job)) {
    if (configMap.metadata.name !== current.metadata.name) await cluster.remove(configMap);
  }
}
