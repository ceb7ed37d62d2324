import type { Run } from '../../../crds/schema/batch-job.ts';
import type { Objects } from '../../kube/resources.ts';
import { type BatchJob, isPaused } from '../ledger.ts';
import type { JobSettings } from '../progress.ts';
import { type Limits, limitsOf } from '../run.ts';

/** Those of the whole run. With a schedule, a change of the spec is for later runs. */
export function runLimits(job: BatchJob, begunAs: BatchJob = job): Limits {
  return limitsOf(job.spec.schedule === undefined ? job : begunAs);
}

/** What is left of them for a Job that starts at a given time. Its deadline may be below zero. */
export function limitsFrom(time: number, { startTime }: Run, limits: Limits): Limits {
  const spent = startTime ? Math.floor((time - Date.parse(startTime)) / 1000) : 0;
  const { activeDeadlineSeconds: deadline } = limits;
  return { ...limits, activeDeadlineSeconds: deadline === undefined ? undefined : deadline - Math.max(0, spent) };
}

/** Each Job is given what is left of the deadline, so that Kubernetes keeps it while the operator is away. */
export function settingsOf(job: BatchJob, run: Run, made: Objects['Job'], limits: Limits, now: number): JobSettings {
  if (isPaused(job)) return { suspend: true };
  // Limits are set once for each generation, since a platform may have limits of its own to put in their place.
  if (!made.spec?.suspend && job.status?.observedGeneration === job.metadata.generation) return {};
  const since = !made.spec?.suspend && made.status?.startTime ? Date.parse(made.status.startTime) : now;
  const { backoffLimit, activeDeadlineSeconds: left } = limitsFrom(since, run, limits);
  return {
    suspend: false,
    activeDeadlineSeconds: left === undefined ? undefined : Math.max(1, left),
    // Kubernetes lets nobody change the retries of an index.
    ...(made.spec?.completionMode !== 'Indexed' && { backoffLimit }),
  };
}
