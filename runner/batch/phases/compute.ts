import { JobError } from '../../errors.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import { Attempt } from './attempt.ts';
import { bindJob } from './bind-job.ts';
import { doWork, inputNamed } from './do-work.ts';
import { filesFor, takeOver } from './hand-over.ts';
import { judgeSplits } from './judge.ts';
import { originalsIn, uncut } from './originals.ts';
import { asPlanned, filesOf, openDatabase, type PhasedRun } from './phased-run.ts';

/** Runs the steps that need all rows, on what Plan and Read have staged. */
export async function runCompute(run: PhasedRun, fixed: RunPlan): Promise<PartReport> {
  const { first, reads, compute: work, needsTables } = fixed.plan;
  if (!work) throw new JobError('InternalError', 'The run has no phase Compute.', { permanent: true });
  const splits = await run.staged.reports(fixed, 'Read');
  const reports = [fixed.report, ...splits];
  const database = await openDatabase(run, filesOf(reports));
  const attempt = new Attempt({ ...run, job: asPlanned(run.job, fixed) }, { phase: 'Compute', index: 0 }, database);
  const { context } = attempt;
  try {
    return await attempt.complete(async () => {
      const plan = await bindJob(database, run.job, fixed);
      await judgeSplits(context, plan, fixed, splits);
      const given = new Map<string, string>();
      for (const wanted of [first, ...reads].flatMap(({ handOvers }) => handOvers)) {
        if (wanted.form !== 'exact' || !work.needs.includes(wanted.relation)) continue;
        given.set(wanted.relation, await takeOver(run.staged, database, filesFor(wanted, reports), wanted.used));
      }
      for (const [index, { inputs }] of reads.entries()) {
        const input = inputNamed(plan, inputs[0]);
        const own = fixed.splits.flatMap((part, at) =>
          part.work === index && part.split ? { ...part, rows: splits[at]?.loaded ?? 0 } : [],
        );
        context.inputs.standIn(input.name, (rows) => originalsIn(context, input, own.length > 0 ? own : uncut, rows));
      }
      return doWork(attempt, { plan, work, given, needsTables });
    });
  } finally {
    database.close();
  }
}
