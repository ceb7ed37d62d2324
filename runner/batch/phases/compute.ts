import type { Originals } from '../../bounded-inputs.ts';
import { JobError } from '../../errors.ts';
import type { PlannedInput } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import { Attempt } from './attempt.ts';
import { bindJob } from './bind-job.ts';
import { doWork, inputNamed } from './do-work.ts';
import { takeOver } from './hand-over.ts';
import { judgeSplits } from './judge.ts';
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
        given.set(wanted.relation, await takeOver(run.staged, database, wanted, reports));
      }
      for (const [index, { inputs }] of reads.entries()) {
        const input = inputNamed(plan, inputs[0]);
        const own = fixed.splits.flatMap((part, at) =>
          part.work === index ? { ...part, rows: splits[at]?.loaded ?? 0 } : [],
        );
        context.inputs.standIn(input.name, (rows) => originalsIn(context, input, own, rows));
      }
      return doWork(attempt, { plan, work, given, needsTables });
    });
  } finally {
    database.close();
  }
}

/** The lines and bytes of rows on which a function has failed. That is rare, so their splits are read again. */
async function originalsIn(
  context: RunContext,
  input: PlannedInput,
  parts: readonly (RunPlan['splits'][number] & { rows: number })[],
  wanted: readonly number[],
): Promise<Originals> {
  const { database, inputs } = context;
  const quietly = { ...context.loading('table'), reject: async () => {}, warn: () => {} };
  const found: Originals = new Map();
  let before = 0;
  for (const { split, rows } of parts) {
    const inside = wanted.map((row) => row - before).filter((row) => row >= 0 && row < rows);
    if (inside.length > 0) {
      const table = await inputs.load(input, quietly, split);
      for (const [row, original] of await inputs.originals(input, inside)) found.set(before + row, original);
      await database.run(`drop table ${table}`);
    }
    before += rows;
  }
  return found;
}
