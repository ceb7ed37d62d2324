import { defaultJobId } from '../../crds/job-names.ts';
import type { Home, StreamJobStatus } from '../../crds/schema/stream-job.ts';
import type { Cluster } from '../kube/cluster.ts';
import { type JobEvent, newsOf, standing, type Verdict } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import type { Objects } from '../kube/resources.ts';
import { isAlive } from '../workers/observe.ts';
import { clipped } from '../workers/reports.ts';
import type { StreamContext } from './context.ts';
import { allHomes, idOf, isSameHome } from './homes.ts';
import { caughtUp } from './lag.ts';
import { secretsOf } from './secrets.ts';

type Job = Objects['StreamJob'];

const finalizer = 'weir.dev/remove-state';
/** Both are counted from the request to delete. A killed worker stays in its group for a while, hence the gap. */
const workersDeadlineMs = 45_000;
const deadlineMs = 90_000;

const lockedOut = ['BrokerUnreachable', 'TlsFailed', 'AuthenticationFailed', 'AccessDenied', 'SecretUnusable'];

/** Only a job with state to remove has the finalizer, so that any other can be deleted while no operator runs. */
export async function settleFinalizer(job: Job, cluster: Cluster): Promise<boolean> {
  return setFinalizer(job, !job.spec.retainState && allHomes(job).length > 0, cluster);
}

export async function deleteStreamJob(job: Job, context: StreamContext): Promise<Outcome<StreamJobStatus>> {
  const { cluster, now, startedAt } = context;
  if (!job.metadata.finalizers?.includes(finalizer)) return {};
  const release = async (events: JobEvent[]): Promise<Outcome<StreamJobStatus>> => {
    await setFinalizer(job, false, cluster);
    return { events };
  };
  const holdOn = (verdict: Verdict): Outcome<StreamJobStatus> => ({
    status: { ...job.status, ...standing(job, verdict, [caughtUp(undefined, false)], now()) },
    events: newsOf(job, verdict),
    againInMs: 3000,
  });
  // The deadlines start anew with the operator, or one that had been away would give up before it had tried.
  const elapsedMs = (): number => now() - Math.max(Date.parse(job.metadata.deletionTimestamp ?? ''), startedAt);

  const deployments = cluster.owned('Deployment', job);
  if (job.spec.retainState) return release([kept('retainState is set')]);
  if (
    job.metadata.finalizers.includes('orphan') ||
    deployments.some(({ metadata }) => !metadata.ownerReferences?.length)
  ) {
    return release([kept('the workers were orphaned and go on running')]);
  }

  // Workers first: a running one would make its topics again.
  for (const deployment of deployments) await cluster.remove(deployment);
  const pods = cluster.owned('Pod', job).filter((pod) => isAlive(pod, now()));
  if (
    deployments.some(({ metadata }) => !metadata.deletionTimestamp) ||
    (pods.length > 0 && elapsedMs() < workersDeadlineMs)
  ) {
    return holdOn({ state: 'progressing', reason: 'Deleting', message: 'Waiting for the workers to stop.' });
  }

  const results = await Promise.all(allHomes(job).map((home) => removeHome(job, home, context)));
  const failure = results.find(({ worthRetrying }) => worthRetrying);
  if (failure && elapsedMs() < deadlineMs) {
    const message = `${failure.event.message} The job will be deleted without that after ${deadlineMs / 1000} seconds.`;
    return holdOn({ state: 'hindered', reason: 'RemovingState', message });
  }
  return release(results.map(({ event }) => event));
}

async function removeHome(
  job: Job,
  home: Home,
  { cluster, removeState }: StreamContext,
): Promise<{ event: JobEvent; worthRetrying?: boolean }> {
  const sharer = cluster
    .all('StreamJob')
    .find((other) => other.metadata.uid !== job.metadata.uid && needs(other, home));
  const { namespace, name } = job.metadata;
  if (sharer) {
    const who =
      sharer.metadata.namespace === namespace
        ? `the StreamJob ${sharer.metadata.name}`
        : 'a StreamJob in another namespace';
    return { event: kept(`${who} has the same id, ${home.id}`) };
  }
  // Merely naming an id must not be a way to delete what another job has retained.
  const everRan = job.status?.homes?.some((known) => isSameHome(known, home));
  if (!everRan && home.id !== defaultJobId(namespace, name))
    return { event: kept(`no worker of this job ever ran with the id ${home.id}`) };

  const what = `internal topics and group of ${home.id} on ${home.brokers.join(',')}`;
  try {
    await removeState(home, namespace, secretsOf(job, cluster));
    return { event: { type: 'Normal', reason: 'StateRemoved', message: `Removed the ${what}.` } };
  } catch (error) {
    const message = clipped(`Could not remove the ${what}: ${error instanceof Error ? error.message : error}`);
    // There is most likely no way in where no worker ever ran, nor once its namespace is going.
    const hopeless = lockedOut.includes(Object(error).reason) && (!everRan || (await cluster.isNamespaceDeleted(job)));
    return { event: { type: 'Warning', reason: 'StateLeftBehind', message }, worthRetrying: !hopeless };
  }
}

/** Brokers are not compared, since one cluster has many names. Jobs that are deleted together do not wait for each other. */
function needs(other: Job, home: Home): boolean {
  return idOf(other) === home.id && (!other.metadata.deletionTimestamp || other.spec.retainState === true);
}

function kept(why: string): JobEvent {
  return { type: 'Normal', reason: 'StateKept', message: `The internal topics and group are kept: ${why}.` };
}

/** Resolves to whether that changed the job. */
async function setFinalizer(job: Job, wanted: boolean, cluster: Cluster): Promise<boolean> {
  const present = job.metadata.finalizers ?? [];
  if (present.includes(finalizer) === wanted) return false;
  const finalizers = wanted ? [...present, finalizer] : present.filter((other) => other !== finalizer);
  await cluster.patch(job, { metadata: { finalizers } });
  return true;
}
