import { scheduleProblems } from '../../crds/schedule.ts';
import type { BatchJobStatus } from '../../crds/schema/batch-job.ts';
import type { Cluster } from '../kube/cluster.ts';
import { holds, type Verdict } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import { isAlive, type JobContext } from '../workers/observe.ts';
import { admit, nextTime } from './admit.ts';
import { cycleThrough, waitingSuccessor } from './after.ts';
import { withEarlierRun } from './earlier-status.ts';
import { expiryOf, leftovers, steerJobs } from './enact.ts';
import { followRuns } from './follow.ts';
import {
  type BatchJob,
  currentRun,
  isFinished,
  isPaused,
  isRunning,
  isWaiting,
  type Ledger,
  ledgerOf,
  trimmed,
} from './ledger.ts';
import { cleanUp } from './phases/clean.ts';
import { releaseClaims } from './phases/leftovers.ts';
import { jobUidsOf, openCleaning } from './phases/record.ts';
import { takeTurn, tooLateAt } from './start.ts';
import { describe, type Situation } from './status.ts';

const pollMs = 5000;
/** A timer overflows at 24.8 days, and does not follow the clock when that is set. */
const longestSleepMs = 3_600_000;

export async function reconcileBatchJob(job: BatchJob, context: JobContext): Promise<Outcome<BatchJobStatus>> {
  if (job.metadata.deletionTimestamp) return {};
  const { cluster } = context;

  const stored = withEarlierRun(job, ledgerOf(job), cluster.owned('Job', job));
  const { ledger: followed, progress } = await followRuns(job, stored, context);
  const now = context.now();
  const invalid = scheduleFault(job);
  const admitted = invalid ? { ...followed, observedSchedule: undefined } : admit(job, followed, now);
  const hasRunsAhead = job.spec.schedule !== undefined || admitted.runs.some(isWaiting);
  const block = invalid ?? (hasRunsAhead ? cycleThrough(job, cluster) : undefined);
  const turn = await takeTurn(job, admitted, block, context);
  const { ledger: cleaned, cleaners } = await cleanUp(job, turn.ledger, context);
  const ledger = trimmed(job, cleaned);
  const work = { progress, cleaners };

  const hasExpired = hasOutlivedItsTime(job, ledger, now);
  const keptFor = hasExpired ? waitingSuccessor(job, cluster) : undefined;
  const unwanted = hasExpired && !keptFor ? [job] : leftovers(job, ledger, work, cluster, now);
  // A stale copy might lack the record of a run that is under way.
  if (unwanted.length > 0 && !(await cluster.isCurrent(job))) return { againInMs: 1000 };
  for (const object of unwanted) await cluster.remove(object);
  if (unwanted.includes(job)) return {};
  await steerJobs(job, ledger, work, cluster);
  await releaseClaims(job, cluster);

  const situation: Situation = {
    ledger,
    progress,
    block,
    obstacle: turn.obstacle,
    hasLivePods: hasLivePods(job, cluster, now),
    nextTime: nextTime(job, ledger),
    keptFor,
  };
  return { ...describe(job, situation, now), againInMs: sleepMs(job, situation, now, context.now()) };
}

function scheduleFault({ spec }: BatchJob): Verdict | undefined {
  const message = scheduleProblems(spec)
    .map((problem) => problem.message)
    .join('\n');
  return message ? { state: 'stalled', reason: 'InvalidSchedule', message } : undefined;
}

function hasLivePods(job: BatchJob, cluster: Cluster, now: number): boolean {
  return cluster.owned('Pod', job).some((pod) => isAlive(pod, now));
}

/** Only once the end is in the stored status, where whoever waits for it has seen it. */
function hasOutlivedItsTime(job: BatchJob, ledger: Ledger, now: number): boolean {
  const run = currentRun(job, ledger);
  const isOver = ledger.runs.every((run) => isFinished(run) && !openCleaning(run));
  if (job.spec.schedule !== undefined || !run || !isOver || haveRunsMoved(job, ledger)) return false;
  return (holds(job, 'Complete') || holds(job, 'Failed')) && now >= (expiryOf(job, run) ?? Infinity);
}

function haveRunsMoved({ status }: BatchJob, { runs }: Ledger): boolean {
  const outline = (list: Ledger['runs'] = []): string =>
    list.map((run) => [run.name, run.result, jobUidsOf(run).length, Boolean(openCleaning(run))]).join();
  return outline(status?.runs) !== outline(runs);
}

/** `decidedAt` is the time that the situation holds for. What has come due since then is due at once. */
function sleepMs(job: BatchJob, situation: Situation, decidedAt: number, now: number): number | undefined {
  const { ledger, obstacle, nextTime, hasLivePods } = situation;
  // What is about to be stored has yet to be acted on.
  if (haveRunsMoved(job, ledger) || job.status?.observedGeneration !== job.metadata.generation) return 0;

  // Warnings, a worker's own word and a refusal that has been lifted come through no watch.
  const isRefused = obstacle?.state === 'hindered' && !['PredecessorMissing', 'StoreMissing'].includes(obstacle.reason);
  const polls =
    hasLivePods || isRefused || (!isPaused(job) && ledger.runs.some(isRunning)) || ledger.runs.some(openCleaning);
  const moments = [
    nextTime,
    polls ? now + pollMs : undefined,
    ...ledger.runs.flatMap((run) => [tooLateAt(job, run), expiryOf(job, run)]),
  ].filter((moment): moment is number => moment !== undefined && moment > decidedAt);
  return moments.length > 0 ? Math.max(1, Math.min(Math.min(...moments) - now, longestSleepMs)) : undefined;
}
