import { parseDuration } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { type Cluster, Refusal } from '../kube/cluster.ts';
import type { Desired, KubeObject, Objects } from '../kube/resources.ts';
import { manifestConfigMap } from '../workers/manifest.ts';
import type { Progress } from './follow.ts';
import { type BatchJob, isRunning, isWaiting, type Ledger, withinHistory } from './ledger.ts';
import { isOpen, limitsOf } from './run.ts';

// A Job is let go, stopped or deleted only for what the stored status says, never for a decision that may yet fail to
// be stored. An operator that dies at any point therefore leaves its successor the same work.

/** When a finished run has outlived `ttlAfterFinished`. */
export function expiryOf({ spec }: BatchJob, { finishTime }: Run): number | undefined {
  const ttl = parseDuration(spec.ttlAfterFinished ?? '');
  return ttl !== undefined && finishTime ? Date.parse(finishTime) + ttl : undefined;
}

const mounts = ({ spec }: Objects['Job'], name: string): boolean =>
  spec?.template.spec?.volumes?.some(({ configMap }) => configMap?.name === name) ?? false;

export async function steerJobs(
  job: BatchJob,
  ledger: Ledger,
  progress: ReadonlyMap<string, Progress>,
  cluster: Cluster,
): Promise<void> {
  for (const { name, jobUid, result } of job.status?.runs ?? []) {
    const made = progress.get(name)?.made ?? cluster.owned('Job', job).find(({ metadata }) => metadata.uid === jobUid);
    if (!made || !isOpen(made) || made.metadata.deletionTimestamp) continue;
    // The first ends a Job that has a failed pod, and the second one whose pod can never start. Both keep the logs.
    if (result === 'Failed') await adjust(made, { backoffLimit: 0, activeDeadlineSeconds: 1 }, cluster);
    else if (ledger.runs.some((run) => run.name === name && isRunning(run))) await keepGoing(job, made, cluster);
  }
}

/** The Job is not applied again: its pod template cannot change, and a newer operator might build another. */
async function keepGoing(job: BatchJob, made: Objects['Job'], cluster: Cluster): Promise<void> {
  const { schedule, suspend = false } = job.spec;
  const manifest = presentManifest(job);
  if (manifest && mounts(made, manifest.metadata.name)) {
    // A pod that then misses it says so.
    await cluster.apply<'ConfigMap'>(manifest).catch((error) => error instanceof Refusal || Promise.reject(error));
  }
  // Limits are set once for each generation, since a platform may have limits of its own to put in their place.
  const limits = job.status?.observedGeneration === job.metadata.generation ? {} : limitsOf(job);
  await adjust(made, schedule === undefined ? { suspend, ...limits } : { suspend: false }, cluster);
}

/** A spec that is refused fails the run that starts with it, and is no concern of those before. */
function presentManifest(job: BatchJob): Desired<'ConfigMap'> | undefined {
  try {
    return manifestConfigMap(job);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

type Settings = Pick<NonNullable<Objects['Job']['spec']>, 'suspend' | 'backoffLimit' | 'activeDeadlineSeconds'>;

async function adjust(made: Objects['Job'], settings: Settings, cluster: Cluster): Promise<void> {
  const changes = Object.entries(settings)
    .filter(([field, value]) => (made.spec?.[field as keyof Settings] || 0) !== (value || 0))
    .map(([field, value]) => [field, value ?? null]);
  if (changes.length > 0) await cluster.patch(made, { spec: Object.fromEntries(changes) });
}

/** The Jobs and manifests that neither the stored runs nor the new ones have a use for. */
export function leftovers(
  job: BatchJob,
  ledger: Ledger,
  progress: ReadonlyMap<string, Progress>,
  cluster: Cluster,
  now: number,
): KubeObject[] {
  const hasExpired = (run: Run): boolean => job.spec.schedule !== undefined && now >= (expiryOf(job, run) ?? Infinity);
  const kept = [job.status?.runs ?? [], ledger.runs].flatMap((runs) => [
    ...runs.filter((run) => isWaiting(run) || isRunning(run)),
    ...withinHistory(job, runs).filter((run) => run.result !== 'Replaced' && !hasExpired(run)),
  ]);
  const isKept = ({ metadata }: Objects['Job']): boolean =>
    kept.some((run) => (isWaiting(run) ? run.name === metadata.name : run.jobUid === metadata.uid));

  const jobs = cluster.owned('Job', job);
  const readers = [...jobs.filter(isKept), ...[...progress.values()].map(({ made }) => made)].filter(isOpen);
  const present = presentManifest(job)?.metadata.name;
  const isRead = ({ metadata: { name } }: KubeObject): boolean =>
    name === present || readers.some((made) => mounts(made, name));
  return [
    ...jobs.filter((made) => !isKept(made)),
    ...cluster.owned('ConfigMap', job).filter((map) => !isRead(map)),
  ].filter(({ metadata }) => !metadata.deletionTimestamp);
}
