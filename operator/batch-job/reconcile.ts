import type { BatchJobStatus } from '../../crds/schema/batch-job.ts';
import { Refusal } from '../kube/cluster.ts';
import { holds, verdictOf } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import type { Objects } from '../kube/resources.ts';
import { manifestConfigMap, pruneManifests } from '../workers/manifest.ts';
import { isAlive, type JobContext, observeWorkers, patienceMs } from '../workers/observe.ts';
import { runJob, runName } from './run.ts';
import { describeRun, describeWait, hasEnded, lastFailure, type Run } from './status.ts';

type BatchJob = Objects['BatchJob'];

export async function reconcileBatchJob(job: BatchJob, context: JobContext): Promise<Outcome<BatchJobStatus>> {
  // The status is the record of a finished run, so deleting its Job does not bring another.
  if (job.metadata.deletionTimestamp || holds(job, 'Complete') || holds(job, 'Failed')) return {};

  const started = context.cluster.owned('Job', job).find(({ metadata }) => metadata.name === runName(job));
  try {
    return await (started ? followRun(job, started, context) : startRun(job, context));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return describeWait(job, verdictOf(error.fault), context.now());
  }
}

async function startRun(job: BatchJob, context: JobContext): Promise<Outcome<BatchJobStatus>> {
  const { cluster, images, now } = context;
  // A stale copy might lack the record of a run whose Job has since been deleted.
  if (!(await cluster.isCurrent(job))) return { againInMs: 1000 };

  // Two runs at once would write to the same sinks.
  const earlier = cluster.owned('Job', job).filter(({ metadata }) => metadata.name !== runName(job));
  for (const run of earlier) await cluster.remove(run);
  if (earlier.length > 0 || cluster.owned('Pod', job).some((pod) => isAlive(pod, now()))) {
    const message = 'Waiting for the previous run to stop.';
    return describeWait(job, { state: 'progressing', reason: 'Replacing', message }, now());
  }

  const manifest = manifestConfigMap(job);
  await pruneManifests(job, manifest, cluster);
  await cluster.apply<'ConfigMap'>(manifest);
  const started = await cluster.apply<'Job'>(runJob(job, manifest.metadata.name, images));
  return describeRun(job, { job: started, attempts: [] }, now());
}

/** The Job is not applied again: its pod template cannot change, and a newer operator might build another. */
async function followRun(
  job: BatchJob,
  started: Objects['Job'],
  context: JobContext,
): Promise<Outcome<BatchJobStatus>> {
  const { cluster, now } = context;
  const run = await observeRun(job, started, context);
  if (!hasEnded(started)) {
    // Kubernetes sees only an exit code, and would retry a fault that the worker knows to be permanent.
    if (lastFailure(run, now())?.permanent) await cluster.patch(started, { spec: { backoffLimit: 0 } });
    else await cluster.apply<'ConfigMap'>(manifestConfigMap(job));
  }
  return describeRun(job, run, now());
}

async function observeRun(job: BatchJob, started: Objects['Job'], context: JobContext): Promise<Run> {
  const { cluster, now } = context;
  const pods = cluster
    .owned('Pod', job)
    .filter(({ metadata }) => metadata.ownerReferences?.some(({ uid }) => uid === started.metadata.uid))
    .sort((a, b) => a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp));
  const overdue = pods.length === 0 && now() - Date.parse(started.metadata.creationTimestamp) > patienceMs;
  return {
    job: started,
    attempts: await observeWorkers(pods, context),
    warning: overdue && !hasEnded(started) ? await cluster.lastWarning(started) : undefined,
  };
}
