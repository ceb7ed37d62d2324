import type { Run } from '../../../crds/schema/batch-job.ts';
import { causeOf } from '../../../operator/batch-job/finish.ts';
import { type BatchJob, isFinished, isWaiting, runNowAnnotation } from '../../../operator/batch-job/ledger.ts';
import { holds } from '../../../operator/kube/conditions.ts';
import type { Objects } from '../../../operator/kube/resources.ts';
import type { AnyJob } from '../resources.ts';
import { summarize } from '../summary.ts';

export type Action = 'suspend' | 'resume' | 'rerun';

export interface Outcome {
  readonly succeeded: boolean;
  readonly message: string;
  readonly run?: Run;
}

/** Is shown each version of a job after a change, and gives the outcome once there is one. */
export type Judge = (job: AnyJob) => Outcome | undefined;

/** `changed` is the job as the change left it, whose status is still that of before. */
export function judgeOf(action: Action, changed: AnyJob): Judge {
  if (action === 'suspend') return judgeSuspension;
  if (action === 'resume') return (job) => judgeHealth(job);
  const judge = changed.kind === 'BatchJob' ? judgeRun(changed) : judgeRestart(changed);
  return judge as Judge;
}

function judgeSuspension(job: AnyJob): Outcome | undefined {
  const { health, reason, message, suspended } = summarize(job);
  if (!suspended) return { succeeded: false, message: 'Somebody has resumed it meanwhile.' };
  if (reason === 'Suspended') return { succeeded: true, message };
  // One that has ended, or cannot start, keeps that as its reason.
  const isStill =
    job.kind === 'BatchJob'
      ? health !== 'progressing' &&
        reason !== 'Running' &&
        !job.status?.runs?.some(({ result }) => result === 'Running')
      : health === 'failing' && !job.status?.workers;
  return isStill ? { succeeded: true, message: 'Nothing of it runs.' } : undefined;
}

function judgeHealth(job: AnyJob): Outcome | undefined {
  const { health, message, suspended } = summarize(job);
  if (suspended) return { succeeded: false, message: 'Somebody has suspended it meanwhile.' };
  if (health === 'progressing') return undefined;
  // A schedule that is followed has resumed, whatever became of its last run.
  return { succeeded: holds(job, 'Ready'), message };
}

/** An annotation makes no new generation, so only the revision shows that the operator has seen it. */
function judgeRestart({ status: before = {} }: Objects['StreamJob']) {
  const earlier = [before.readyRevision, before.rollout?.revision];
  return (job: Objects['StreamJob']): Outcome | undefined => {
    const { readyRevision, rollout } = job.status ?? {};
    const isSeen = !earlier.includes(rollout?.revision ?? readyRevision);
    return isSeen || job.spec.suspend ? judgeHealth(job) : undefined;
  };
}

function judgeRun(changed: BatchJob) {
  const request = changed.metadata.annotations?.[runNowAnnotation];
  const before = changed.status?.runs ?? [];
  let name: string | undefined;
  return (job: BatchJob): Outcome | undefined => {
    const { runs = [], lastRunNow } = job.status ?? {};
    // Requests that replace each other before the operator sees them share one run.
    const isAnswered = lastRunNow === request || lastRunNow === job.metadata.annotations?.[runNowAnnotation];
    if (name === undefined && !isAnswered) {
      const isBlocked = summarize(job).reason === 'InvalidSchedule';
      return isBlocked ? { succeeded: false, message: summarize(job).message } : undefined;
    }
    const isNew = (run: Run): boolean => !before.some((earlier) => earlier.name === run.name && !isWaiting(earlier));
    const own = (run: Run): boolean => run.cause === 'RunNow' && !before.some((earlier) => earlier.name === run.name);
    // A request also shares the run that a change of the spec is about to get.
    name ??= (runs.find(own) ?? runs.find((run) => run.cause === 'Spec' && isNew(run)))?.name;
    const run = runs.find((run) => run.name === name);
    if (!run) return { succeeded: false, message: 'The run was skipped, or is no longer in the history.' };
    if (isFinished(run)) return { succeeded: run.result === 'Completed', message: causeOf(run).message, run };
    return isWaiting(run) && holds(job, 'Stalled')
      ? { succeeded: false, message: summarize(job).message, run }
      : undefined;
  };
}
