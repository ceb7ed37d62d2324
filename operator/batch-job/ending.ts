import { formatElapsed } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import type { WorkerTermination } from '../../crds/worker.ts';
import { type Cause, type Fault, timestamp } from '../kube/conditions.ts';
import { isAlive, workerStatusOf } from '../workers/observe.ts';
import { parseTermination } from '../workers/reports.ts';
import type { Ending } from './finish.ts';
import { runNowAnnotation } from './ledger.ts';
import { withoutRetryNote } from './progress.ts';
import { markOf } from './run.ts';
import { type Attempt, type Sighting, splitOf } from './sighting.ts';

export const askAgain = `For another run, give the annotation ${runNowAnnotation} a new value.`;

export function failedBy({ reason, message }: Cause, now: number): Ending {
  return { result: 'Failed', reason, message, finishTime: timestamp(now) };
}

/** It may have done its work unseen, so it is not made again. */
export function deleted(jobName: string, now: number): Ending {
  const message = `The Job ${jobName} was deleted before the run was seen to finish. ${askAgain}`;
  return failedBy({ reason: 'JobDeleted', message }, now);
}

export function lateness(run: Run, deadlineSeconds: number): Cause {
  const limit = `The run did not finish within its deadline of ${formatElapsed(deadlineSeconds * 1000)}.`;
  // The pod that could tell is being deleted.
  const hindrance = run.message && withoutRetryNote(run.message);
  const advice = hindrance ? `It was held up: ${hindrance}` : 'Raise deadline, or give the job more resources.';
  return { reason: 'DeadlineExceeded', message: `${limit} ${advice}` };
}

/** Those of the last attempt, in a Job with one split. */
export function lastWords({ splits }: Sighting): WorkerTermination | undefined {
  const last = splits.at(-1)?.at(-1);
  return last && parseTermination(workerStatusOf(last.pod)?.state?.terminated?.message);
}

/** How the Job has ended, if it has. `deadlineSeconds` is the run's, where the Job had only what was left of it. */
export function endingOf(run: Run, sighting: Sighting, now: number, deadlineSeconds?: number): Ending | undefined {
  const { made, splits } = sighting;
  const complete = markOf(made, 'Complete');
  const failed = markOf(made, 'Failed');
  const doomed = failed ?? markOf(made, 'FailureTarget');
  const counts = lastWords(sighting)?.rows;
  const facts = {
    startTime: made.status?.startTime,
    finishTime: (complete ?? doomed)?.lastTransitionTime ?? timestamp(now),
    attempts: mostAttempts(sighting),
    rows: counts && { read: counts.read, rejected: counts.rejected, written: counts.written },
  };
  // Pods and Jobs come through different watches, and the record is written once: wait for the pod's last words.
  const isQuiet = !splits.flat().some(({ pod }) => isAlive(pod, now));
  if (complete) return isQuiet ? { ...facts, result: 'Completed' } : undefined;
  const permanent = splits.map(permanentFailure).find((fault) => fault !== undefined);
  if (permanent) return { ...facts, ...permanent, result: 'Failed' };

  if (doomed?.reason === 'DeadlineExceeded') {
    return { ...facts, ...lateness(run, deadlineSeconds ?? made.spec?.activeDeadlineSeconds ?? 0), result: 'Failed' };
  }
  if (!failed || !isQuiet) return undefined;
  const { reason, message } = lastFailure(culprit(sighting)) ?? {
    reason: failed.reason || 'Failed',
    message: failed.message || 'The Job failed.',
  };
  const tries = facts.attempts === 1 ? 'one attempt' : `${facts.attempts} attempts`;
  return { ...facts, result: 'Failed', reason, message: `${message}\nThe run was given up after ${tries}.` };
}

function mostAttempts({ made, splits }: Sighting): number {
  const seen = Math.max(0, ...splits.map((attempts) => attempts.length));
  // Pods can be deleted, and the Job still counts them. But it counts those of all splits together.
  const failures = made.status?.failed ?? 0;
  if (made.spec?.completionMode !== 'Indexed') return Math.max(seen, failures + (markOf(made, 'Complete') ? 1 : 0));
  return Math.max(seen, markOf(made, 'Complete') && failures > 0 ? 2 : 1);
}

/** The split that used up its retries. The others' pods were stopped for its sake. */
function culprit({ made, splits }: Sighting): readonly Attempt[] {
  const index = Number.parseInt(made.status?.failedIndexes ?? '0', 10);
  return splits.find(([first]) => first && splitOf(first.pod) === index) ?? [];
}

// Kubernetes sees only an exit code, and would retry a fault that the worker knows to be permanent. But a retry
// that began while the operator was away may have found the file that was missing.
function permanentFailure(attempts: readonly Attempt[]): Fault | undefined {
  const failure = lastFailure(attempts);
  const hasGoneOn = ['Running', 'Succeeded'].includes(attempts.at(-1)?.pod.status?.phase ?? '');
  return failure?.permanent && !hasGoneOn ? failure : undefined;
}

/** What ended the last attempt that failed, or else keeps a pod from ever starting. */
function lastFailure(attempts: readonly Attempt[]): Fault | undefined {
  return attempts.findLast(
    ({ pod: { status }, fault }) =>
      fault && (status?.phase === 'Failed' || (status?.phase === 'Pending' && fault.permanent)),
  )?.fault;
}
