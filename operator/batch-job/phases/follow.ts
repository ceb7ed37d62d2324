import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import { Refusal } from '../../kube/cluster.ts';
import { type Cause, timestamp, type Verdict, verdictOf } from '../../kube/conditions.ts';
import { faultOf } from '../../workers/faults.ts';
import type { JobContext, Worker } from '../../workers/observe.ts';
import { createOwn } from '../create-own.ts';
import { askAgain, deleted, endingOf, failedBy, lateness } from '../ending.ts';
import type { Ending } from '../finish.ts';
import { type BatchJob, isPaused } from '../ledger.ts';
import { judgeProgress, type Step } from '../progress.ts';
import { isOpen } from '../run.ts';
import { type Sighting, sight } from '../sighting.ts';
import { driverFault } from '../spark/index.ts';
import { afterPlan, closed, counted, runEnding } from './advance.ts';
import { claimOf, equip } from './equip.ts';
import { phaseJob } from './jobs.ts';
import { type Origin, recallOrigin } from './kept-spec.ts';
import { limitsFrom, runLimits, settingsOf } from './limits.ts';
import { phaseJobName, presentPhase, withPhase } from './record.ts';
import { claimName, stagesOnClaim } from './staging.ts';
import { bindingFault, stagingDeleted, withStagingAdvice } from './staging-faults.ts';

const specLost: Cause = {
  reason: 'SpecLost',
  message: `The ConfigMap that kept the run's spec was deleted, and the job has another spec by now. ${askAgain}`,
};

const ended = (run: Run, ending: Ending): Step => ({ run, ending: runEnding(run, ending) });

/** Takes a run in phases as far as it can go now: it reads the present phase's Job, and makes the next one's. */
export async function followPhases(job: BatchJob, begun: Run, context: JobContext): Promise<Step> {
  const origin = await recallOrigin(job, begun, context);
  // A run that is resumed has its whole deadline again.
  const run = { ...begun, startTime: isPaused(job) ? undefined : (begun.startTime ?? timestamp(context.now())) };
  const phase = presentPhase(run) as Phase;
  if (!phase.jobUid) return proceed(job, origin, run, undefined, context);

  const name = phaseJobName(run, phase);
  const diagnose = (worker: Worker, now: number) =>
    withStagingAdvice((phase.name === 'Spark' ? driverFault : faultOf)(worker, now), origin?.job ?? job);
  const sighting = await sight(job, { name, jobUid: phase.jobUid }, context, diagnose);
  const now = context.now();
  if (!sighting) return ended(run, deleted(name, now));
  const ending = endingOf(run, sighting, now, runLimits(job, origin?.job).activeDeadlineSeconds);
  if (!ending) return proceed(job, origin, counted(run, phase, sighting.made, now), sighting, context);

  const next = closed(run, phase, sighting.made, ending);
  if (ending.result !== 'Completed' || phase.name === 'Publish') return ended(next, ending);
  const added = phase.name === 'Plan' ? afterPlan(run, sighting, ending.finishTime, now) : [];
  if (!added) return { run, progress: { made: sighting.made, verdict: atWork(phase) } };
  if (!Array.isArray(added)) return ended(next, added);
  return proceed(job, origin, { ...next, phases: [...(next.phases ?? []), ...added] }, undefined, context);
}

/** For a phase that has not ended. Without a sighting, it has no Job yet. */
async function proceed(
  job: BatchJob,
  origin: Origin | undefined,
  run: Run,
  sighting: Sighting | undefined,
  context: JobContext,
): Promise<Step> {
  const { cluster } = context;
  const now = context.now();
  const phase = presentPhase(run) as Phase;
  const made = sighting?.made;
  if (isPaused(job) || (made && !isOpen(made))) {
    // A Job that is ending keeps what held it up, for the message of its end.
    const { reason, message } = run;
    const verdict: Verdict = reason && message ? { state: 'hindered', reason, message } : atWork(phase);
    return { run, progress: { made, verdict, settings: { suspend: true } } };
  }
  if (!origin) return ended(run, failedBy(specLost, now));

  const whole = runLimits(job, origin.job);
  const limits = limitsFrom(now, run, whole);
  // Kubernetes keeps the time only of a Job that has been let go.
  if ((!made || made.spec?.suspend) && (limits.activeDeadlineSeconds ?? 1) <= 0) {
    return ended(run, failedBy(lateness(run, whole.activeDeadlineSeconds ?? 0), now));
  }
  const assignment = { ...origin, run, phase, limits };
  try {
    if (made) await equip(assignment, made, cluster);
    const claim = stagesOnClaim(origin.job) ? await claimOf(assignment, cluster) : undefined;
    if (stagesOnClaim(origin.job) && !claim) return ended(run, failedBy(stagingDeleted(claimName(run)), now));
    if (!sighting || !made) {
      const created = await createOwn<'Job'>(job, phaseJob(assignment), cluster);
      const recorded = withPhase(run, phase, { jobUid: created.metadata.uid });
      return { run: recorded, progress: { made: created, verdict: atWork(phase) } };
    }
    const pods = judgeProgress(sighting, phase.splits > 1 ? 'split' : 'run');
    const unbound = claim && (await bindingFault(claim, pods, context));
    const isFirstPod = pods.reason === 'Starting' && phase === run.phases?.[0];
    const verdict = unbound ? verdictOf(unbound) : pods.state !== 'progressing' || isFirstPod ? pods : atWork(phase);
    return { run, progress: { made, verdict, settings: settingsOf(job, run, made, whole, now) } };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.fault.permanent) return ended(run, { ...failedBy(error.fault, now), permanent: true });
    return { run, progress: { made, verdict: verdictOf(error.fault) } };
  }
}

function atWork({ name, splits, done }: Phase): Verdict {
  const count = splits > 1 ? `, with ${done} of ${splits} splits done` : '';
  return { state: 'progressing', reason: 'Running', message: `The run is in its phase ${name}${count}.` };
}
