import { randomUUID } from 'node:crypto';
import { databaseLimits } from '../../duck/limits.ts';
import { ManifestError } from '../../errors.ts';
import type { Job } from '../../job.ts';
import type { RunOptions, RunResult } from '../../report.ts';
import { missingPlaces } from '../../run.ts';
import { throwIfStopped } from '../../run-context.ts';
import { runClean } from '../phases/clean.ts';
import { PartRunner } from '../phases/parts.ts';
import type { PhasedRun } from '../phases/phased-run.ts';
import { runPlan } from '../phases/plan.ts';
import { runPublish } from '../phases/publish.ts';
import { handToSpark } from '../phases/to-spark.ts';
import type { RunPlan } from '../staging/records.ts';
import { StagedRun } from '../staging/staged-run.ts';
import { Progress } from './progress.ts';
import { shareParts } from './share-parts.ts';
import type { Workers } from './workers.ts';

/** A process stays for its next split, so splits are cheap, and the last one keeps the others waiting less. */
const splitsPerWorker = 8;

/**
 * Runs a batch in phases on this machine, with a temporary folder as its staging place. This process does the phases
 * that have one part: it owns standard input and output, and has all cores and memory for Compute.
 */
export async function runLocally(job: Job, options: RunOptions, workers: Workers): Promise<RunResult> {
  const missing = missingPlaces(job);
  if (missing.length > 0) throw new ManifestError(missing);
  if (job.engine === 'spark') (await import('../spark/local.ts')).requireLocalSpark(process.env);

  const place = { kind: 'file', path: workers.folder } as const;
  const staged = await StagedRun.open({ place, jobId: job.id, run: randomUUID(), durable: false });
  const progress = new Progress(options.reporter);
  const limits = databaseLimits('bounded', job.tuning);
  const runAs = (part: string): PhasedRun => ({
    job,
    staged,
    limits,
    options: { ...options, reporter: progress.reporterFor(part) },
  });
  try {
    progress.phase('Plan');
    const fixed = await runPlan(runAs('Plan'), { splitsPerWorker });
    await handToSpark(runAs('Spark'), fixed, 'Plan');
    for (const [index, phase] of fixed.phases.entries()) {
      if (phase.name !== 'Read' && fixed.phases[index + 1]?.name === 'Write') workers.warmUp(job.workers);
      await runMiddle(runAs(phase.name), fixed, phase, workers, progress);
    }
    progress.phase('Publish');
    progress.forgetParts();
    return await runPublish(runAs('Publish'));
  } catch (error) {
    await workers.stop();
    progress.phase('Clean');
    const rows = await runClean(runAs('Clean')).catch(() => undefined);
    // Without a marker, the count of the part that failed is all there is.
    if (rows && rows.read + rows.rejected > 0) {
      progress.forgetParts();
      progress.count('Clean', rows);
    }
    throwIfStopped(options.signal);
    throw error;
  } finally {
    staged.close();
  }
}

async function runMiddle(
  run: PhasedRun,
  fixed: RunPlan,
  { name, parts }: RunPlan['phases'][number],
  workers: Workers,
  progress: Progress,
): Promise<void> {
  const { job, staged, options } = run;
  if (name === 'Read') {
    const labels = fixed.splits.map(
      ({ work, split }) => `Reading ${split?.label ?? fixed.plan.reads[work]?.inputs[0]}`,
    );
    return shareParts(run, { name, labels }, workers, progress);
  }
  if (name === 'Write') {
    const labels = Array.from({ length: parts }, (_, index) => `Writing part ${index + 1} of ${parts}`);
    return shareParts(run, { name, labels }, workers, progress);
  }
  progress.phase(name);
  if (name === 'Compute') return void (await new PartRunner(run).run({ phase: name, index: 0 }));
  const { runLocalSpark } = await import('../spark/local.ts');
  const { signal } = options;
  await runLocalSpark({ folder: staged.folder, workers: job.workers, conf: job.sparkConf, signal, env: process.env });
}
