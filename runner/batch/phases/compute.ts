import { JobError } from '../../errors.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import { Attempt } from './attempt.ts';
import { bindJob } from './bind-job.ts';
import { doWork, inputNamed } from './do-work.ts';
import { filesFor, takeOver } from './hand-over.ts';
import { judgeSplits } from './judge.ts';
import { originalsIn, uncut } from './originals.ts';
import { asPlanned, filesOf, openDatabase, type PhasedRun } from './phased-run.ts';

/**
 * One thread scans a table of up to a row group, so on one worker `first`, `list` and the like follow the order of such
 * an input. The files of several splits would be scanned side by side.
 */
const rowsInGroup = 122_880;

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
      const plan = await bindJob(database, run, fixed);
      await judgeSplits(context, plan, fixed, splits);
      const given = new Map<string, string>();
      const copied = new Set<string>();
      for (const wanted of [first, ...reads].flatMap(({ handOvers }) => handOvers)) {
        if (wanted.form !== 'exact' || !work.needs.includes(wanted.relation)) continue;
        const files = filesFor(wanted, reports);
        given.set(wanted.relation, await takeOver(run.staged, database, files, wanted.used));
        if (needsTables || files.reduce((sum, { rows }) => sum + rows, 0) <= rowsInGroup) copied.add(wanted.relation);
      }
      for (const [index, { inputs }] of reads.entries()) {
        const input = inputNamed(plan, inputs[0]);
        const own = fixed.splits.flatMap((part, at) =>
          part.work === index && part.split ? { ...part, rows: splits[at]?.loaded ?? 0 } : [],
        );
        context.inputs.standIn(input.name, (rows) => originalsIn(context, input, own.length > 0 ? own : uncut, rows));
      }
      return doWork(attempt, { plan, work, given, copied });
    });
  } finally {
    database.close();
  }
}
