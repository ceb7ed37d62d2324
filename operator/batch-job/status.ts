import type { BatchJobStatus, Run } from '../../crds/schema/batch-job.ts';
import { claim, newsOf, standing, timestamp, type Verdict } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import { causeOf } from './finish.ts';
import { type BatchJob, currentRun, isFinished, isRunning, isWaiting, type Ledger } from './ledger.ts';
import { latestJobName, presentPhase } from './phases/record.ts';
import { type Progress, starting } from './progress.ts';

export interface Situation {
  readonly ledger: Ledger;
  readonly progress: ReadonlyMap<string, Progress>;
  /** A fault of the spec that lets no run start. */
  readonly block?: Verdict;
  readonly obstacle?: Verdict;
  readonly hasLivePods: boolean;
  readonly nextTime?: number;
  /** The job for whose sake this one outlives its time to live. */
  readonly keptFor?: string;
}

export function describe(job: BatchJob, situation: Situation, now: number): Outcome<BatchJobStatus> {
  const { ledger, block, nextTime } = situation;
  const { news, runs, ...marks } = ledger;
  const current = currentRun(job, ledger);
  const last = !block && runs.every(isFinished) ? current : undefined;
  const verdict =
    block ?? (job.spec.schedule === undefined ? judgeOnce(job, situation, last) : judgeScheduled(job, situation, last));
  const own = (type: string, result: Run['result']) =>
    last?.result === result ? claim(type, true, causeOf(last)) : claim(type, false, verdict);
  // Whoever waits for the finishTime of a job that runs once must not be shown that of the run before.
  const shown = job.spec.schedule === undefined && runs.some(isWaiting) ? undefined : current;
  const phase = shown && shown.result !== 'Completed' ? presentPhase(shown) : undefined;
  return {
    status: {
      ...standing(job, verdict, [own('Complete', 'Completed'), own('Failed', 'Failed')], now),
      jobName: shown && latestJobName(shown),
      startTime: shown?.startTime,
      finishTime: shown?.finishTime,
      duration: shown?.duration,
      rows: shown?.rows,
      phase: phase?.name,
      splits: phase && `${phase.done}/${phase.splits}`,
      runs: runs.length > 0 ? [...runs] : undefined,
      ...marks,
      nextScheduledTime: nextTime === undefined ? undefined : timestamp(nextTime),
    },
    // The end of a run has an Event of its own.
    events: [...news, ...(last && verdict.reason !== 'Suspended' ? [] : newsOf(job, verdict))],
  };
}

const suspended: Verdict = { state: 'ready', reason: 'Suspended', message: 'No run starts while suspend is set.' };

function judgeOnce({ spec }: BatchJob, situation: Situation, last: Run | undefined): Verdict {
  const { hasLivePods, obstacle, keptFor } = situation;
  if (last) {
    const { reason, message } = causeOf(last);
    const note = keptFor ? `\nThe job is kept past ttlAfterFinished while "${keptFor}" needs it.` : '';
    return { state: last.result === 'Completed' ? 'ready' : 'stalled', reason, message: message + note };
  }
  if (!spec.suspend) return underWay(situation) ?? obstacle ?? starting;
  return hasLivePods ? { state: 'progressing', reason: 'Suspending', message: 'The worker is stopping.' } : suspended;
}

/** A schedule is ready while it is followed. Otherwise `helm --wait` would wait for runs that are hours away or long. */
function judgeScheduled({ spec }: BatchJob, situation: Situation, last: Run | undefined): Verdict {
  const active = underWay(situation) ?? (spec.suspend ? suspended : situation.obstacle);
  if (active) return active.state === 'progressing' ? { ...active, state: 'ready' } : active;

  const next = `The next run is at ${timestamp(situation.nextTime ?? 0)}.`;
  if (last?.result !== 'Failed') return { state: 'ready', reason: 'Scheduled', message: next };
  const { reason, message } = causeOf(last);
  return last.permanent
    ? { state: 'stalled', reason, message: `${message}\n${next}` }
    : { state: 'ready', reason: 'LastRunFailed', message: `${message}\n${next}` };
}

function underWay({ ledger: { runs }, progress }: Situation): Verdict | undefined {
  const verdicts = runs
    .filter(isRunning)
    .map((run) => ({ name: latestJobName(run), verdict: progress.get(run.name)?.verdict ?? starting }));
  const hindered = verdicts.find(({ verdict }) => verdict.state !== 'progressing');
  if (!hindered) return verdicts[0]?.verdict;
  const { name, verdict } = hindered;
  const note = runs.some(isWaiting)
    ? `\nA later run waits for this one. To give it up: kubectl delete job ${name}`
    : '';
  return { ...verdict, message: verdict.message + note };
}
