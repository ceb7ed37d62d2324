import { isDatabase } from '../../job.ts';
import { Outputs } from '../../outputs.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import { Attempt } from './attempt.ts';
import { bindJob } from './bind-job.ts';
import { comesAfterRead, judgeSplits } from './judge.ts';
import { asPlanned, openDatabase, type PhasedRun } from './phased-run.ts';
import { Results } from './results.ts';

/** Writes one share of the keys to each database sink. All rows of a key meet in one part, in order, so the last wins. */
export async function runWrite(run: PhasedRun, fixed: RunPlan, index: number): Promise<PartReport> {
  const job = asPlanned(run.job, fixed);
  const share = { index, of: fixed.phases.find(({ name }) => name === 'Write')?.parts ?? 1 };
  const results = await Results.find(run.staged, fixed);
  const database = await openDatabase(run, results.files);
  const attempt = new Attempt({ ...run, job }, { phase: 'Write', index }, database);
  const { context } = attempt;
  try {
    return await attempt.complete(async () => {
      if (comesAfterRead(fixed, 'Write')) {
        await judgeSplits(context, await bindJob(database, run, fixed), fixed, results.splits);
      }
      await attempt.recall(results.reports);
      const sinks = job.sinks.filter(({ location }) => isDatabase(location));
      const outputs = await Outputs.open(context, sinks, true);
      try {
        for (const sink of sinks) {
          const rows = await results.rowsFor(sink, job.sinks.indexOf(sink), database);
          const reject = context.keepInFile.bind(context);
          context.count({ written: await outputs.write(sink, rows, 'run', { share, reject }) });
        }
      } finally {
        await outputs.close();
      }
      return { files: {} };
    });
  } finally {
    database.close();
  }
}
