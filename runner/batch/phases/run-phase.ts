import type { BatchPhase, PlannedPhase } from '../../../crds/phases.ts';
import type { RowCounts } from '../../../crds/worker.ts';
import { databaseLimits } from '../../duck/limits.ts';
import { ManifestError } from '../../errors.ts';
import type { FileLocation, Job } from '../../job.ts';
import type { RunOptions } from '../../report.ts';
import { missingPlaces } from '../../run.ts';
import { StagedRun } from '../staging/staged-run.ts';
import { runClean } from './clean.ts';
import { PartRunner } from './parts.ts';
import { runPlan } from './plan.ts';
import { runPublish } from './publish.ts';
import { handToSpark } from './to-spark.ts';

/** One pod's task. */
export interface Assignment {
  readonly phase: Exclude<BatchPhase, 'Spark'>;
  readonly index: number;
  readonly run: string;
  readonly place: FileLocation;
  readonly otherRuns?: readonly string[];
}

export interface PhaseOutcome {
  readonly rows: RowCounts;
  readonly phases?: PlannedPhase[];
}

/** Each split costs the start of a pod. */
const splitsPerWorker = 2;

export async function runPhase(job: Job, assignment: Assignment, options: RunOptions): Promise<PhaseOutcome> {
  const { phase, index, place, otherRuns } = assignment;
  const staged = await StagedRun.open({ place, jobId: job.id, run: assignment.run, durable: true });
  const run = { job, staged, options, limits: databaseLimits('bounded', job.tuning) };
  const parts = new PartRunner(run);
  try {
    if (phase === 'Clean') return { rows: await runClean(run) };
    if (phase === 'Publish') return { rows: await runPublish(run) };
    if (phase !== 'Plan') return { rows: await parts.run({ phase, index }) };

    const missing = missingPlaces(job);
    if (missing.length > 0) throw new ManifestError(missing);
    // A Plan that comes after the end of its run must not start it again.
    const receipt = await staged.receipt();
    if (receipt) return { rows: receipt.rows, phases: [] };
    const fixed = await runPlan(run, { splitsPerWorker, otherRuns });
    await handToSpark(run, fixed, 'Plan');
    return { rows: fixed.report.rows, phases: [...fixed.phases] };
  } finally {
    parts.close();
    staged.close();
  }
}
