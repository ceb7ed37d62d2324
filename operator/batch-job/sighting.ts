import type { Fault } from '../kube/conditions.ts';
import type { Objects, Pod } from '../kube/resources.ts';
import { faultOf } from '../workers/faults.ts';
import { isAlive, type JobContext, observeWorkers, patienceMs, type Worker } from '../workers/observe.ts';
import type { BatchJob } from './ledger.ts';
import { isOpen, isPodOf } from './run.ts';

/** The workers of a phase mostly share a fault, and each one that is looked into costs a request. */
const mostAsked = 8;
const indexAnnotation = 'batch.kubernetes.io/job-completion-index';

export interface Attempt {
  readonly pod: Pod;
  readonly fault?: Fault;
}

/** What Kubernetes shows of a Job that has been recorded. */
export interface Sighting {
  readonly made: Objects['Job'];
  /** For each split that has had a pod, in their order, its attempts, the oldest first. A plain Job is one split. */
  readonly splits: readonly (readonly Attempt[])[];
  /** While the Job lacks a pod, the last warning about it. */
  readonly warning?: string;
}

export const splitOf = ({ metadata }: Pod): number => Number(metadata.annotations?.[indexAnnotation] ?? 0);

/** Nothing, if the Job has been deleted. */
export async function sight(
  job: BatchJob,
  { name, jobUid }: { name: string; jobUid?: string },
  context: JobContext,
  diagnose: (worker: Worker, now: number) => Fault | undefined = faultOf,
): Promise<Sighting | undefined> {
  const { cluster, now } = context;
  const made =
    cluster.owned('Job', job).find(({ metadata }) => metadata.uid === jobUid) ??
    (await cluster.fresh('Job', job, name));
  if (!made || made.metadata.uid !== jobUid || (made.metadata.deletionTimestamp && isOpen(made))) return undefined;

  const pods = cluster
    .owned('Pod', job)
    .filter((pod) => isPodOf(pod, jobUid))
    .sort(
      (a, b) => splitOf(a) - splitOf(b) || a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp),
    );
  const asked = await observeWorkers(pods.filter((pod) => isAlive(pod, now())).slice(0, mostAsked), context);
  const splits = new Map<number, Attempt[]>();
  for (const pod of pods) {
    const fault = diagnose(asked.find((worker) => worker.pod === pod) ?? { pod }, now());
    splits.set(splitOf(pod), [...(splits.get(splitOf(pod)) ?? []), { pod, fault }]);
  }

  const age = now() - Date.parse(made.status?.startTime ?? made.metadata.creationTimestamp);
  const lacksPod =
    pods.length < (made.spec?.completions ?? 1) && pods.every(({ status }) => status?.phase === 'Succeeded');
  const overdue = lacksPod && age > patienceMs && isOpen(made) && !made.spec?.suspend;
  return { made, splits: [...splits.values()], warning: overdue ? await cluster.lastWarning(made) : undefined };
}
