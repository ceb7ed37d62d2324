import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import { Refusal } from '../kube/cluster.ts';
import type { Outcome } from '../kube/controller.ts';
import { ownerKey } from '../kube/ownership.ts';
import type { Objects } from '../kube/resources.ts';
import { pruneManifests } from '../workers/manifest.ts';
import { isAlive, observeWorkers } from '../workers/observe.ts';
import { storeObstacle } from '../workers/stores.ts';
import type { StreamContext } from './context.ts';
import { deleteStreamJob, settleFinalizer } from './deletion.ts';
import { workerDeployment } from './deployment.ts';
import { findRevision, manifestOf, pruneRevisions, revisionBeforeChange, wantedRevision } from './revisions.ts';
import { failureOf } from './rollout.ts';
import { sizeOf } from './size.ts';
import { describeRefusal, describeStreamJob, describeWait } from './status.ts';
import { hasRolledOut } from './verdict.ts';

type Job = Objects['StreamJob'];

export async function reconcileStreamJob(job: Job, context: StreamContext): Promise<Outcome<StreamJobStatus>> {
  if (job.metadata.deletionTimestamp) {
    context.lookout.forget(ownerKey(job));
    return deleteStreamJob(job, context);
  }
  // Before any worker, since a worker is what makes state.
  if (await settleFinalizer(job, context.cluster)) return { againInMs: 0 };
  try {
    return await runWorkers(job, context);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return describeRefusal(job, error.fault, context.now());
  }
}

async function runWorkers(job: Job, context: StreamContext): Promise<Outcome<StreamJobStatus>> {
  const { cluster, meter, now } = context;
  const pods = cluster.owned('Pod', job).filter((pod) => isAlive(pod, now()));
  const obstacle = job.spec.suspend ? undefined : storeObstacle(job, cluster);
  if (obstacle && pods.length === 0 && !job.status?.readyRevision) return describeWait(job, obstacle, now());

  // A change waits for the stores, and the workers that there are go on meanwhile.
  const held = obstacle && (await revisionBeforeChange(job, context));
  const { wanted, events } = held ? { wanted: held, events: [] } : await wantedRevision(job, context);
  const revisions = { wanted, good: findRevision(job, job.status?.readyRevision, context) };
  const running = (failureOf(job, revisions) && revisions.good) || wanted;

  const workers = await observeWorkers(pods, context);
  const load = meter.measure(job.metadata.uid, workers, now());
  const size = sizeOf(job, { running, workers, load }, context);

  const manifest = manifestOf(job, running);
  await cluster.apply<'ConfigMap'>(manifest);
  const deployment = await cluster
    .apply<'Deployment'>(workerDeployment(job, running, size))
    .catch((error) => (error instanceof Refusal ? error.fault : Promise.reject(error)));
  if ('kind' in deployment) size.autoscaled?.remember();
  if ('kind' in deployment && hasRolledOut(deployment, workers)) {
    await pruneManifests(job, manifest, cluster);
    await pruneRevisions(job, [wanted.name, revisions.good?.name], context);
  }

  const wait = obstacle && { obstacle, holdsChange: held !== undefined };
  const outcome = describeStreamJob(job, { revisions, size, deployment, workers, load, wait }, now());
  return { ...outcome, events: [...events, ...(outcome.events ?? [])] };
}
