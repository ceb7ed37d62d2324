import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import { Refusal } from '../kube/cluster.ts';
import type { Outcome } from '../kube/controller.ts';
import type { Objects } from '../kube/resources.ts';
import { manifestConfigMap, pruneManifests } from '../workers/manifest.ts';
import { isAlive, observeWorkers } from '../workers/observe.ts';
import type { StreamContext } from './context.ts';
import { deleteStreamJob, settleFinalizer } from './deletion.ts';
import { workerDeployment } from './deployment.ts';
import { describeStreamJob, hasRolledOut, type Observed } from './status.ts';

export async function reconcileStreamJob(
  job: Objects['StreamJob'],
  context: StreamContext,
): Promise<Outcome<StreamJobStatus>> {
  const { cluster, images, meter, now } = context;
  if (job.metadata.deletionTimestamp) return deleteStreamJob(job, context);
  // Before any worker, since a worker is what makes state.
  if (await settleFinalizer(job, cluster)) return { againInMs: 0 };

  const manifest = manifestConfigMap(job);
  let deployment: Observed['deployment'];
  try {
    await cluster.apply<'ConfigMap'>(manifest);
    deployment = await cluster.apply<'Deployment'>(workerDeployment(job, manifest.metadata.name, images));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    deployment = error.fault;
  }

  const pods = cluster.owned('Pod', job).filter((pod) => isAlive(pod, now()));
  const workers = await observeWorkers(pods, context);
  if ('kind' in deployment && hasRolledOut(deployment, workers)) await pruneManifests(job, manifest, cluster);

  const load = meter.measure(job.metadata.uid, workers, now());
  return describeStreamJob(job, { deployment, workers, load }, now());
}
