import type { RowCounts } from '../../../crds/worker.ts';
import { messageOf } from '../../errors.ts';
import { Outputs } from '../../outputs.ts';
import { RunContext } from '../../run-context.ts';
import type { PartReport, Receipt } from '../staging/records.ts';
import { keepLetters, removeLetterDrafts } from './keep-letters.ts';
import { filesOf, isBatchOf, noRowsYet, openDatabase, type PhasedRun, sumOfRows } from './phased-run.ts';
import { pipesAmong } from './pipes.ts';

/** Removes all that a run has staged. Of one that failed, it first keeps the dead letters and counts the rows. */
export async function runClean(run: PhasedRun): Promise<RowCounts> {
  const { staged } = run;
  if ((await staged.store.list('')).length === 0) {
    await staged.store.tidy();
    return noRowsYet;
  }
  const receipt = (await staged.receipt()) ?? (await giveUp(run));
  if (!receipt.published) await discardHiddenFiles(run);
  await removeLetterDrafts(run, receipt.startedAt);
  await staged.removeAll();
  return receipt.rows;
}

async function giveUp(run: PhasedRun): Promise<Receipt> {
  const { staged, options } = run;
  const warn = (error: unknown): undefined => void options.reporter.warn(messageOf(error));
  // Whatever made the run fail must not keep its files from being removed.
  const reports = (await reportsOf(run).catch(warn)) ?? [];
  const rows = sumOfRows(reports.map((report) => report.rows));
  const database = await openDatabase(run, filesOf(reports));
  try {
    const rejected = (await keepLetters(run, database, reports).catch(warn)) ?? rows.rejected;
    const receipt = { published: false, startedAt: reports[0]?.startedAt ?? 0, rows: { ...rows, rejected } };
    // A full volume has no room for the receipt, and must still be emptied.
    return await staged.writeReceipt(receipt).catch(() => receipt);
  } finally {
    database.close();
  }
}

async function reportsOf({ staged }: PhasedRun): Promise<PartReport[]> {
  const fixed = await staged.findPlan();
  const reports = fixed ? [fixed.report] : await staged.reportsSoFar(undefined, 'Plan');
  for (const { name } of fixed?.phases ?? []) reports.push(...(await staged.reportsSoFar(fixed, name)));
  return reports.filter((report) => report !== undefined);
}

/** Removes what a Publish that was killed has left beside the file sinks. */
export async function discardHiddenFiles(run: PhasedRun): Promise<void> {
  const { job, staged, options } = run;
  const pipes = await pipesAmong(job.sinks);
  const sinks = job.sinks.filter((sink) => sink.location.kind === 'file' && !pipes.includes(sink));
  if (sinks.length === 0) return;
  const database = await openDatabase(run, []);
  try {
    for (const sink of sinks) {
      // A sink that cannot be opened was never written to.
      const outputs = await Outputs.open(new RunContext(job, database, options), [sink], true).catch(() => undefined);
      await outputs?.discard(isBatchOf(job.id, staged.address.run)).finally(() => outputs.close());
    }
  } finally {
    database.close();
  }
}
