import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import { Refusal } from '../../kube/cluster.ts';
import { timestamp } from '../../kube/conditions.ts';
import type { Objects } from '../../kube/resources.ts';
import { manifestConfigMap } from '../../workers/manifest.ts';
import { isAlive, type JobContext } from '../../workers/observe.ts';
import { createOwn } from '../create-own.ts';
import { endingOf } from '../ending.ts';
import { type BatchJob, type Ledger, withNews, withRun } from '../ledger.ts';
import { isOpen } from '../run.ts';
import { sight } from '../sighting.ts';
import { claimOf } from './equip.ts';
import { phaseJob } from './jobs.ts';
import { type Origin, recallOrigin } from './kept-spec.ts';
import { jobUidsOf, openCleaning, phaseJobName, withPhase, worksFor } from './record.ts';
import { stagesOnClaim } from './staging.ts';

/** Its own, since the run may have used up the job's. */
const limits = { backoffLimit: 2, activeDeadlineSeconds: 600 };

/** Cleans up after the finished runs. It changes no run's result. Returns the Jobs that are at it, too. */
export async function cleanUp(
  job: BatchJob,
  before: Ledger,
  context: JobContext,
): Promise<{ ledger: Ledger; cleaners: Objects['Job'][] }> {
  let ledger = before;
  const cleaners: Objects['Job'][] = [];
  for (const begun of before.runs) {
    const phase = openCleaning(begun);
    if (!phase) continue;
    const { run, made, trouble } = await (phase.jobUid ? watch : begin)(job, begun, phase, context);
    const finishTime = timestamp(context.now());
    ledger = withRun(ledger, trouble ? withPhase(run, phase, { finishTime }) : run);
    if (made) cleaners.push(made);
    if (trouble) {
      const message = `The files that ${run.name} staged may not all have been removed. ${trouble}`;
      ledger = withNews(ledger, { type: 'Warning', reason: 'CleanFailed', message });
    }
  }
  return { ledger, cleaners };
}

interface Cleaning {
  readonly run: Run;
  readonly made?: Objects['Job'];
  /** Why it is given up. */
  readonly trouble?: string;
}

async function begin(job: BatchJob, run: Run, phase: Phase, context: JobContext): Promise<Cleaning> {
  const { cluster } = context;
  const origin = await recallOrigin(job, run, context);
  if (!origin) return { run, trouble: "The ConfigMap that kept the run's spec was deleted." };
  if (!(await hasLeftFiles(origin, run, context))) {
    return { run: { ...run, phases: run.phases?.filter((other) => other !== phase) } };
  }
  if (isStillAtWork(job, run, context)) return { run };
  try {
    await cluster.apply<'ConfigMap'>(manifestConfigMap(origin.job));
    const made = await createOwn<'Job'>(job, phaseJob({ ...origin, run, phase, limits }), cluster);
    return { run: withPhase(run, phase, { jobUid: made.metadata.uid }), made };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { run, trouble: error.message };
  }
}

/** Whether there is more to do than to delete a claim. A failed run may have dead letters to keep. */
async function hasLeftFiles({ job }: Origin, run: Run, { cluster }: JobContext): Promise<boolean> {
  const [plan] = run.phases ?? [];
  if (!stagesOnClaim(job)) return Boolean(plan?.finishTime ?? (plan?.startTime && run.reason !== 'InvalidSpec'));
  return run.result !== 'Completed' && Boolean(plan?.finishTime && (await claimOf({ job, run }, cluster)));
}

/** A pod that is still stopping could stage more. */
function isStillAtWork(job: BatchJob, run: Run, { cluster, now }: JobContext): boolean {
  const uids = jobUidsOf(run);
  return (
    cluster.owned('Job', job).some((made) => uids.includes(made.metadata.uid) && isOpen(made) && !made.spec?.suspend) ||
    cluster.owned('Pod', job).some((pod) => worksFor(pod, run) && isAlive(pod, now()))
  );
}

async function watch(job: BatchJob, run: Run, phase: Phase, context: JobContext): Promise<Cleaning> {
  const name = phaseJobName(run, phase);
  const sighting = await sight(job, { name, jobUid: phase.jobUid }, context);
  if (!sighting) return { run, trouble: `The Job ${name} was deleted.` };
  const ending = endingOf(run, sighting, context.now());
  if (!ending) return { run, made: sighting.made };

  const { result, reason, message, rows, startTime, finishTime, attempts } = ending;
  if (result !== 'Completed') {
    const late = `The Job ${name} did not finish within ${limits.activeDeadlineSeconds / 60} minutes.`;
    return { run, trouble: reason === 'DeadlineExceeded' ? late : message };
  }
  const cleaned = withPhase(run, phase, { done: 1, attempts, startTime, finishTime });
  return { run: { ...cleaned, rows: run.rows ?? rows } };
}
