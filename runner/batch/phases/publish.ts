import { randomBytes } from 'node:crypto';
import type { RowCounts } from '../../../crds/worker.ts';
import { JobError } from '../../errors.ts';
import { isDatabase } from '../../job.ts';
import { withBatch } from '../../one-batch.ts';
import { RunContext } from '../../run-context.ts';
import type { Receipt, RunPlan } from '../staging/records.ts';
import { bindJob } from './bind-job.ts';
import { discardHiddenFiles } from './clean.ts';
import { comesAfterRead, judgeSplits } from './judge.ts';
import { keepLetters, removeLetterDrafts } from './keep-letters.ts';
import { asPlanned, filesOf, openDatabase, type PhasedRun, sumOfRows, tokenOf } from './phased-run.ts';
import { Results } from './results.ts';

/** Shows the output in files and topics, and leaves of the staged files only a receipt. It can be repeated. */
export async function runPublish(run: PhasedRun): Promise<RowCounts> {
  const { staged } = run;
  // Another attempt that finishes meanwhile takes the files away, which is no fault.
  const unlessFinished = async (error: unknown) => (await staged.receipt().catch(() => {})) ?? Promise.reject(error);
  const earlier = await staged.receipt();
  const receipt = earlier ?? (await publish(run).catch(unlessFinished));
  if (!receipt.published) {
    throw new JobError('RunGivenUp', 'This run has been given up. Run the job again.', { permanent: true });
  }
  if (earlier) await discardHiddenFiles(run);
  await removeLetterDrafts(run, receipt.startedAt);
  await staged.removeAllButReceipt();
  return receipt.rows;
}

async function publish(run: PhasedRun): Promise<Receipt> {
  const { staged, options } = run;
  const fixed = await staged.plan();
  const results = await Results.find(staged, fixed);
  const reports = [...results.reports, ...(await staged.reports(fixed, 'Write'))];
  const database = await openDatabase(run, [...results.files, ...filesOf(reports)]);
  const context = new RunContext(asPlanned(run.job, fixed), database, options);
  try {
    context.report({ phase: 'running', tasks: 1, rows: sumOfRows(reports.map(({ rows }) => rows)) });
    if (comesAfterRead(fixed, 'Publish')) {
      await judgeSplits(context, await bindJob(database, run, fixed), fixed, results.splits);
    }
    const rejected = await keepLetters(run, database, reports);
    context.report({ rows: { ...context.rows, rejected } });
    for (const [index, sink] of context.job.sinks.entries()) {
      options.onResults?.(index, await results.sampleFor(sink, index, database));
    }
    return await writeAndShow(run, context, fixed, results);
  } finally {
    await context.close();
    database.close();
  }
}

function writeAndShow(run: PhasedRun, context: RunContext, fixed: RunPlan, results: Results): Promise<Receipt> {
  const { job, database } = context;
  const { staged } = run;
  const ofRun = `run-${tokenOf(job.id, staged.address.run)}-`;
  const batch = ofRun + randomBytes(4).toString('hex');
  const sinks = job.sinks.filter(({ location }) => !isDatabase(location));
  return withBatch(context, { batch, sinks, runMark: fixed.report.attempt }, async (outputs) => {
    let written = 0;
    for (const sink of sinks) {
      const rows = await results.rowsFor(sink, job.sinks.indexOf(sink), database);
      written += await outputs.write(sink, rows, batch, { reject: async () => {} });
    }
    context.throwIfStopped();
    // Hidden files are removed only after a receipt, so without one these are whole.
    const finished = await staged.receipt();
    if (finished) return finished;
    await outputs.publish(batch);
    context.count({ written });
    const receipt = await staged.writeReceipt({
      published: true,
      startedAt: fixed.report.startedAt,
      rows: context.rows,
    });
    await outputs.discard((name) => name.startsWith(ofRun));
    return receipt;
  });
}
