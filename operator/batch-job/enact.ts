import { parseDuration } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { type Cluster, Refusal } from '../kube/cluster.ts';
import type { Desired, KubeObject, Objects } from '../kube/resources.ts';
import { manifestConfigMap } from '../workers/manifest.ts';
import { type BatchJob, isRunning, isWaiting, type Ledger, withinHistory } from './ledger.ts';
import { keptSpecAnnotation, keptSpecName } from './phases/kept-spec.ts';
import { phaseLeftovers } from './phases/leftovers.ts';
import { jobUidsOf, openCleaning, phaseLabel, usesStaging } from './phases/record.ts';
import type { JobSettings, Progress } from './progress.ts';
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

/** The Jobs that this reconcile has made or read, which the cache may not have heard of. */
export interface Work {
  readonly progress: ReadonlyMap<string, Progress>;
  readonly cleaners: readonly Objects['Job'][];
}

function jobsAt({ progress, cleaners }: Work): Objects['Job'][] {
  return [...[...progress.values()].flatMap(({ made }) => made ?? []), ...cleaners];
}

export async function steerJobs(job: BatchJob, ledger: Ledger, work: Work, cluster: Cluster): Promise<void> {
  const known = [...jobsAt(work), ...cluster.owned('Job', job)];
  for (const stored of job.status?.runs ?? []) {
    const goesOn = ledger.runs.some((run) => run.name === stored.name && isRunning(run));
    const progress = work.progress.get(stored.name);
    for (const uid of jobUidsOf(stored)) {
      const made = known.find(({ metadata }) => metadata.uid === uid);
      if (!made || !isOpen(made) || made.metadata.deletionTimestamp) continue;
      if (made.metadata.labels?.[phaseLabel] === 'Clean') {
        await adjust(made, openCleaning(stored) ? { suspend: false } : stopped, cluster);
      } else if (stored.result === 'Failed') await adjust(made, stopped, cluster);
      else if (goesOn && !stored.phases) await keepGoing(job, made, cluster);
      else if (goesOn && made === progress?.made) await adjust(made, progress.settings ?? {}, cluster);
    }
  }
}

/** The first ends a Job that has a failed pod, and the second one whose pod can never start. Both keep the logs. */
const stopped: JobSettings = { backoffLimit: 0, activeDeadlineSeconds: 1 };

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

async function adjust(made: Objects['Job'], settings: JobSettings, cluster: Cluster): Promise<void> {
  const changes = Object.entries(settings)
    .filter(([field, value]) => (made.spec?.[field as keyof JobSettings] || 0) !== (value || 0))
    .map(([field, value]) => [field, value ?? null]);
  if (changes.length > 0) await cluster.patch(made, { spec: Object.fromEntries(changes) });
}

/** What neither the stored runs nor the new ones have a use for. */
export function leftovers(job: BatchJob, ledger: Ledger, work: Work, cluster: Cluster, now: number): KubeObject[] {
  const hasExpired = (run: Run): boolean => job.spec.schedule !== undefined && now >= (expiryOf(job, run) ?? Infinity);
  const records = [job.status?.runs ?? [], ledger.runs];
  const runs = records.flat();
  const uids = records.flatMap((runs) => [
    ...runs.filter(isRunning).flatMap(jobUidsOf),
    ...withinHistory(job, runs)
      .filter((run) => run.result !== 'Replaced' && !hasExpired(run))
      .flatMap(jobUidsOf),
    ...runs.map((run) => openCleaning(run)?.jobUid),
  ]);
  const isAwaited = ({ metadata }: Objects['Job']): boolean =>
    runs.some((run) => isWaiting(run) && run.name === metadata.name);
  const isKept = (made: Objects['Job']): boolean => isAwaited(made) || uids.includes(made.metadata.uid);

  const jobs = cluster.owned('Job', job);
  const readers = [...jobs.filter(isKept), ...jobsAt(work)].filter(isOpen);
  const digests = [
    ...runs.filter(usesStaging).map(({ specDigest }) => specDigest),
    ...jobs.filter(isAwaited).map(({ metadata }) => metadata.annotations?.[keptSpecAnnotation]),
  ];
  const needed = [presentManifest(job)?.metadata.name, ...digests.map((digest) => digest && keptSpecName(job, digest))];
  const isRead = ({ metadata: { name } }: KubeObject): boolean =>
    needed.includes(name) || readers.some((made) => mounts(made, name));
  return [
    ...jobs.filter((made) => !isKept(made)),
    ...cluster.owned('ConfigMap', job).filter((map) => !isRead(map)),
    ...phaseLeftovers(job, runs, cluster, now),
  ].filter(({ metadata }) => !metadata.deletionTimestamp);
}
