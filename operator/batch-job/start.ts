import { parseDuration } from '../../crds/duration.ts';
import { runsInPhases } from '../../crds/phases.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { Refusal } from '../kube/cluster.ts';
import { timestamp, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Desired, KubeObject, Pod } from '../kube/resources.ts';
import { manifestConfigMap } from '../workers/manifest.ts';
import { isAlive, type JobContext } from '../workers/observe.ts';
import { storeObstacle } from '../workers/stores.ts';
import { predecessorObstacle } from './after.ts';
import { assertOwned } from './create-own.ts';
import { finish, replaceRunning } from './finish.ts';
import {
  type BatchJob,
  isRunning,
  isWaiting,
  type Ledger,
  type SpecMark,
  specMarkOf,
  withNews,
  withoutRun,
} from './ledger.ts';
import { phasesBegunBy, planJob } from './phases/begin.ts';
import { jobUidsOf, phaseLabel, worksFor } from './phases/record.ts';
import { sharingWarnings } from './phases/sharing.ts';
import { isOpen, isPodOf, originOf, runJob, workerTemplate } from './run.ts';

export interface Turn {
  readonly ledger: Ledger;
  /** Why the run that is next does not start. */
  readonly obstacle?: Verdict;
}

const isScheduledWait = (run: Run): boolean => isWaiting(run) && run.cause === 'Schedule';

/** The first moment at which it is too late for a run to start. Times are whole seconds, and so is this. */
export function tooLateAt({ spec }: BatchJob, run: Run): number | undefined {
  const deadline = parseDuration(spec.startingDeadline ?? '');
  return deadline !== undefined && isScheduledWait(run) ? Date.parse(run.scheduledTime) + deadline + 1000 : undefined;
}

/** Gives up the waiting runs whose turn has passed, and starts the oldest that can start. `block` lets none start. */
export async function takeTurn(
  job: BatchJob,
  before: Ledger,
  block: Verdict | undefined,
  context: JobContext,
): Promise<Turn> {
  const { cluster, now } = context;
  const obstacles = new Map(
    before.runs
      .filter(isWaiting)
      .map((run) => [run, block ?? predecessorObstacle(job, run, cluster) ?? storeObstacle(job, cluster)]),
  );
  const isClear = (run: Run): boolean => isWaiting(run) && !obstacles.get(run);
  let ledger = withoutOvertaken(withoutLate(job, before, now()), isClear);
  const run = ledger.runs.findLast(isClear);
  if (!run || job.spec.suspend) {
    const oldest = ledger.runs.findLast(isWaiting);
    return { ledger, obstacle: oldest && obstacles.get(oldest) };
  }

  const { overlap = 'wait' } = job.spec;
  const other = ledger.runs.find(isRunning);
  if (other && overlap === 'skip' && run.cause === 'Schedule') {
    return { ledger: withoutRun(ledger, run, `${other.name} is still under way, and overlap is skip`) };
  }
  if (other && (overlap === 'wait' || overlap === 'skip')) return { ledger };
  if (overlap === 'replace') ledger = replaceRunning(ledger, run.name, now());
  if (isStillStopping(job, ledger, context)) {
    const message = 'Waiting for the previous run to stop.';
    return { ledger, obstacle: { state: 'progressing', reason: 'Replacing', message } };
  }
  return start(job, ledger, run, context);
}

function withoutLate(job: BatchJob, ledger: Ledger, now: number): Ledger {
  const why = `it could not start within the startingDeadline of ${job.spec.startingDeadline}`;
  return ledger.runs
    .filter((run) => now >= (tooLateAt(job, run) ?? Infinity))
    .reduce((next, run) => withoutRun(next, run, why), ledger);
}

/**
 * A later time takes the place of an earlier one. But if the later one has to wait for a predecessor, the oldest keeps
 * its place too: behind a predecessor that is slower than the schedule, the newest would never get its turn.
 */
function withoutOvertaken(ledger: Ledger, isClear: (run: Run) => boolean): Ledger {
  const waiting = ledger.runs.filter(isScheduledWait);
  const kept = [waiting[0], waiting.find(isClear) ?? waiting.at(-1)];
  return waiting
    .filter((run) => !kept.includes(run))
    .reduce((next, run) => withoutRun(next, run, 'a later time came while it waited'), ledger);
}

/** Whether a run that has been given up could still write to the sinks. One that is being cleaned up cannot. */
function isStillStopping(job: BatchJob, { runs }: Ledger, { cluster, now }: JobContext): boolean {
  const running = runs.filter(isRunning);
  const uids = running.flatMap(jobUidsOf);
  const cleans = ({ metadata }: KubeObject): boolean => metadata.labels?.[phaseLabel] === 'Clean';
  const isWanted = (pod: Pod): boolean =>
    cleans(pod) || uids.some((uid) => isPodOf(pod, uid)) || running.some((run) => worksFor(pod, run));
  return (
    cluster
      .owned('Job', job)
      .some((made) => !uids.includes(made.metadata.uid) && !cleans(made) && isOpen(made) && !made.spec?.suspend) ||
    cluster.owned('Pod', job).some((pod) => isAlive(pod, now()) && !isWanted(pod))
  );
}

async function start(job: BatchJob, ledger: Ledger, run: Run, context: JobContext): Promise<Turn> {
  const { cluster, images, now } = context;
  try {
    const manifest = manifestConfigMap(job);
    await cluster.apply<'ConfigMap'>(manifest);
    const firstJob = async (): Promise<Desired<'Job'>> =>
      runsInPhases(job.spec)
        ? planJob(job, run, ledger, context)
        : runJob(job, run, workerTemplate(job, run, manifest.metadata.name, images));
    // An operator that died before it could record the Job has left it behind.
    const isLeft = cluster.owned('Job', job).some(({ metadata }) => metadata.name === run.name);
    const left = isLeft ? await cluster.fresh('Job', job, run.name) : undefined;
    const made = left ?? (await cluster.create<'Job'>(await firstJob()));
    assertOwned(made, job.metadata.uid);
    const { scheduledTime = run.scheduledTime, spec = specMarkOf(job) } = originOf(made) ?? {};
    const started = { ...run, scheduledTime, jobUid: made.metadata.uid, ...phasesBegunBy(made) };
    const warnings = started.phases && spec.digest !== ledger.startedSpec?.digest ? sharingWarnings(job) : [];
    return { ledger: warnings.reduce(withNews, withStarted(ledger, started, spec)) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!error.fault.permanent) return { ledger, obstacle: verdictOf(error.fault) };
    const ending = { ...error.fault, result: 'Failed', attempts: 0, finishTime: timestamp(now()) } as const;
    return { ledger: finish(withStarted(ledger, run, specMarkOf(job)), run, ending) };
  }
}

function withStarted(ledger: Ledger, run: Run, startedSpec: SpecMark): Ledger {
  const others = ledger.runs.filter(({ name }) => name !== run.name);
  const started: Run = { ...run, result: 'Running' };
  return {
    ...ledger,
    startedSpec,
    runs: [...others.filter(isWaiting), started, ...others.filter((other) => !isWaiting(other))],
  };
}
