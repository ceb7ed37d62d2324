import type { Run } from '../../crds/schema/batch-job.ts';
import type { JobContext } from '../workers/observe.ts';
import { deleted, endingOf } from './ending.ts';
import { finish } from './finish.ts';
import { type BatchJob, isRunning, type Ledger, withRun } from './ledger.ts';
import { followPhases } from './phases/follow.ts';
import { judgeProgress, type Progress, type Step } from './progress.ts';
import { sight } from './sighting.ts';

/** Brings the runs under way up to date, and says by their names how those stand that go on. */
export async function followRuns(
  job: BatchJob,
  before: Ledger,
  context: JobContext,
): Promise<{ ledger: Ledger; progress: ReadonlyMap<string, Progress> }> {
  let ledger = before;
  const progress = new Map<string, Progress>();
  for (const begun of before.runs.filter(isRunning)) {
    const step = await (begun.phases ? followPhases : followJob)(job, begun, context);
    if ('ending' in step) ledger = finish(ledger, step.run, step.ending);
    else {
      const { verdict } = step.progress;
      const { reason, message } = verdict.state === 'progressing' ? { reason: undefined, message: undefined } : verdict;
      ledger = withRun(ledger, { ...step.run, reason, message });
      progress.set(begun.name, step.progress);
    }
  }
  return { ledger, progress };
}

async function followJob(job: BatchJob, run: Run, context: JobContext): Promise<Step> {
  const sighting = await sight(job, run, context);
  if (!sighting) return { run, ending: deleted(run.name, context.now()) };
  const { made } = sighting;
  const ending = endingOf(run, sighting, context.now());
  if (ending) return { run, ending };
  return { run: { ...run, startTime: made.status?.startTime }, progress: { made, verdict: judgeProgress(sighting) } };
}
