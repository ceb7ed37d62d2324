import type { BatchJobStatus } from '../../crds/schema/batch-job.ts';
import { claim, type Fault, newsOf, standing, timestamp, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault, faultOf } from '../workers/faults.ts';
import { isAlive, type Worker, workerStatusOf } from '../workers/observe.ts';
import { parseTermination } from '../workers/reports.ts';

const pollMs = 5000;

export interface Run {
  readonly job: Objects['Job'];
  /** One for each attempt, the oldest first. */
  readonly attempts: readonly Worker[];
  /** While the Job lacks a pod, the last warning about it. */
  readonly warning?: string;
}

const ending = ({ status }: Objects['Job'], type: 'Complete' | 'Failed') =>
  status?.conditions?.find((condition) => condition.type === type && condition.status === 'True');

export function hasEnded(job: Objects['Job']): boolean {
  return Boolean(ending(job, 'Complete') ?? ending(job, 'Failed'));
}

/** What ended the last attempt that failed. */
export function lastFailure({ attempts }: Run, now: number): Fault | undefined {
  const failed = attempts.findLast(({ pod }) => pod.status?.phase === 'Failed');
  return failed && faultOf(failed, now);
}

/** The status of a BatchJob whose present spec has no Job yet. */
export function describeWait(job: Objects['BatchJob'], verdict: Verdict, now: number): Outcome<BatchJobStatus> {
  return { ...outcome(job, verdict, undefined, {}, now), againInMs: verdict.state === 'stalled' ? 60_000 : pollMs };
}

export function describeRun(job: Objects['BatchJob'], run: Run, now: number): Outcome<BatchJobStatus> {
  const { metadata, status } = run.job;
  const begun = { jobName: metadata.name, startTime: status?.startTime };
  const complete = ending(run.job, 'Complete');
  const failed = ending(run.job, 'Failed');
  const failure = lastFailure(run, now);
  // Pods and Jobs come through different watches, and the record is written once: wait for the pod's last words.
  const ended = (complete ?? failed) && !run.attempts.some(({ pod }) => isAlive(pod, now));
  if (!ended && !failure?.permanent) {
    return { ...outcome(job, judgeProgress(run, now), undefined, begun, now), againInMs: pollMs };
  }

  const last = run.attempts.at(-1);
  const counts = last && parseTermination(workerStatusOf(last.pod)?.state?.terminated?.message)?.rows;
  const rows = counts && { read: counts.read, rejected: counts.rejected, written: counts.written };
  const fields = { ...begun, finishTime: (complete ?? failed)?.lastTransitionTime ?? timestamp(now), rows };
  if (complete) {
    const message = rows
      ? `The job is complete. Rows: ${rows.read} read, ${rows.rejected} rejected, ${rows.written} written.`
      : 'The job is complete.';
    return outcome(job, { state: 'ready', reason: 'Completed', message }, 'Complete', fields, now);
  }
  const { reason, message } = failure ?? {
    reason: failed?.reason || 'Failed',
    message: failed?.message || 'The Job failed.',
  };
  const tries = failure?.permanent
    ? ''
    : `\nThe job was given up after ${status?.failed ?? run.attempts.length} attempts.`;
  return outcome(job, { state: 'stalled', reason, message: message + tries }, 'Failed', fields, now);
}

function judgeProgress(run: Run, now: number): Verdict {
  const last = run.attempts.at(-1);
  const phase = last?.pod.status?.phase;
  if (run.warning) return verdictOf(creationFault(run.warning));
  const fault = last && faultOf(last, now);
  if (fault) {
    return verdictOf(
      phase === 'Failed' ? { ...fault, message: `${fault.message}\nThe job will be tried again.` } : fault,
    );
  }
  return phase === 'Running' || phase === 'Succeeded'
    ? { state: 'progressing', reason: 'Running', message: 'The worker is running.' }
    : { state: 'progressing', reason: 'Starting', message: 'The worker is starting.' };
}

function outcome(
  job: Objects['BatchJob'],
  verdict: Verdict,
  end: 'Complete' | 'Failed' | undefined,
  fields: BatchJobStatus,
  now: number,
): Outcome<BatchJobStatus> {
  const own = ['Complete', 'Failed'].map((type) => claim(type, type === end, verdict));
  // Giving up is news even when its reason is that of the attempts before.
  const events = newsOf(job, end === 'Failed' ? { ...verdict, reason: 'Failed' } : verdict);
  return { status: { ...standing(job, verdict, own, now), ...fields }, events };
}
