import { formatElapsed } from '../../crds/duration.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { type Fault, timestamp, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault, faultOf } from '../workers/faults.ts';
import {
  isAlive,
  type JobContext,
  observeWorkers,
  patienceMs,
  type Worker,
  workerStatusOf,
} from '../workers/observe.ts';
import { parseTermination } from '../workers/reports.ts';
import { type Ending, finish } from './finish.ts';
import { type BatchJob, isRunning, type Ledger, runNowAnnotation, withRun } from './ledger.ts';
import { isOpen, isPodOf, markOf } from './run.ts';

/** What Kubernetes shows of a run that has started. */
interface Sighting {
  readonly made: Objects['Job'];
  /** One for each attempt, the oldest first. */
  readonly attempts: readonly Worker[];
  /** While the Job lacks a pod, the last warning about it. */
  readonly warning?: string;
}

export interface Progress {
  readonly made: Objects['Job'];
  readonly verdict: Verdict;
}

export const starting: Verdict = { state: 'progressing', reason: 'Starting', message: 'The worker is starting.' };

/** Brings the runs under way up to date, and says by their names how those stand that go on. */
export async function followRuns(
  job: BatchJob,
  before: Ledger,
  context: JobContext,
): Promise<{ ledger: Ledger; progress: ReadonlyMap<string, Progress> }> {
  let ledger = before;
  const progress = new Map<string, Progress>();
  for (const run of before.runs.filter(isRunning)) {
    const sighting = await observe(job, run, context);
    const now = context.now();
    const ending = sighting ? endingOf(run, sighting, now) : deleted(run, now);
    if (ending) ledger = finish(ledger, run, ending);
    else if (sighting) {
      const verdict = judgeProgress(sighting, now);
      const { reason, message } = verdict.state === 'progressing' ? ({} as Partial<Verdict>) : verdict;
      ledger = withRun(ledger, { ...run, startTime: sighting.made.status?.startTime, reason, message });
      progress.set(run.name, { made: sighting.made, verdict });
    }
  }
  return { ledger, progress };
}

async function observe(job: BatchJob, { name, jobUid }: Run, context: JobContext): Promise<Sighting | undefined> {
  const { cluster, now } = context;
  const made =
    cluster.owned('Job', job).find(({ metadata }) => metadata.uid === jobUid) ??
    (await cluster.fresh('Job', job, name));
  if (!made || made.metadata.uid !== jobUid || (made.metadata.deletionTimestamp && isOpen(made))) return undefined;

  const pods = cluster
    .owned('Pod', job)
    .filter((pod) => isPodOf(pod, jobUid))
    .sort((a, b) => a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp));
  const age = now() - Date.parse(made.status?.startTime ?? made.metadata.creationTimestamp);
  const overdue = pods.length === 0 && age > patienceMs && isOpen(made) && !made.spec?.suspend;
  return {
    made,
    attempts: await observeWorkers(pods, context),
    warning: overdue ? await cluster.lastWarning(made) : undefined,
  };
}

/** It may have done its work unseen, so it is not made again. */
function deleted({ name }: Run, now: number): Ending {
  const fix = `For another run, give the annotation ${runNowAnnotation} a new value.`;
  const message = `The Job ${name} was deleted before the run was seen to finish. ${fix}`;
  return { result: 'Failed', reason: 'JobDeleted', message, finishTime: timestamp(now) };
}

function endingOf(run: Run, { made, attempts }: Sighting, now: number): Ending | undefined {
  const { status, spec } = made;
  const complete = markOf(made, 'Complete');
  const failed = markOf(made, 'Failed');
  const doomed = failed ?? markOf(made, 'FailureTarget');
  const failure = lastFailure(attempts, now);
  const last = attempts.at(-1);
  const counts = last && parseTermination(workerStatusOf(last.pod)?.state?.terminated?.message)?.rows;
  const facts = {
    startTime: status?.startTime,
    finishTime: (complete ?? doomed)?.lastTransitionTime ?? timestamp(now),
    attempts: Math.max((status?.failed ?? 0) + (complete ? 1 : 0), attempts.length),
    rows: counts && { read: counts.read, rejected: counts.rejected, written: counts.written },
  };
  // Pods and Jobs come through different watches, and the record is written once: wait for the pod's last words.
  const isQuiet = !attempts.some(({ pod }) => isAlive(pod, now));
  if (complete) return isQuiet ? { ...facts, result: 'Completed' } : undefined;
  // Kubernetes sees only an exit code, and would retry a fault that the worker knows to be permanent. But a retry
  // that began while the operator was away may have found the file that was missing.
  const hasGoneOn = ['Running', 'Succeeded'].includes(last?.pod.status?.phase ?? '');
  if (failure?.permanent && !hasGoneOn) return { ...facts, ...failure, result: 'Failed' };

  if (doomed?.reason === 'DeadlineExceeded') {
    const limit = `The run did not finish within its deadline of ${formatElapsed((spec?.activeDeadlineSeconds ?? 0) * 1000)}.`;
    // The pod that could tell is being deleted.
    const hindrance = run.message?.replace(retryNote, '');
    const advice = hindrance ? `It was held up: ${hindrance}` : 'Raise deadline, or give the job more resources.';
    return { ...facts, result: 'Failed', reason: 'DeadlineExceeded', message: `${limit} ${advice}` };
  }
  if (!failed || !isQuiet) return undefined;
  const { reason, message } = failure ?? {
    reason: failed.reason || 'Failed',
    message: failed.message || 'The Job failed.',
  };
  const tries = facts.attempts === 1 ? 'one attempt' : `${facts.attempts} attempts`;
  return { ...facts, result: 'Failed', reason, message: `${message}\nThe run was given up after ${tries}.` };
}

const retryNote = '\nThe run will be tried again.';

/** What ended the last attempt that failed, or else keeps a pod from ever starting. */
function lastFailure(attempts: readonly Worker[], now: number): Fault | undefined {
  const faults = attempts.map((attempt) => {
    const fault = faultOf(attempt, now);
    const phase = attempt.pod.status?.phase;
    return phase === 'Failed' || (phase === 'Pending' && fault?.permanent) ? fault : undefined;
  });
  return faults.findLast((fault) => fault !== undefined);
}

function judgeProgress({ made, attempts, warning }: Sighting, now: number): Verdict {
  if (warning) return verdictOf(creationFault(warning));
  // A pod that is stopped for a suspension has no fault.
  const last = attempts.findLast(({ pod }) => !pod.metadata.deletionTimestamp);
  const phase = last?.pod.status?.phase;
  const fault = last && faultOf(last, now);
  if (fault) {
    const isRetried = phase === 'Failed' && isOpen(made) && attempts.length <= (made.spec?.backoffLimit ?? 0);
    return { state: 'hindered', reason: fault.reason, message: fault.message + (isRetried ? retryNote : '') };
  }
  return phase === 'Running' || phase === 'Succeeded'
    ? { state: 'progressing', reason: 'Running', message: 'The worker is running.' }
    : starting;
}
