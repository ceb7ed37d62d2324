import type { Step } from '../../job.ts';
import { RunContext } from '../../run-context.ts';
import { sparkTask, sparkTaskFile } from '../spark/task.ts';
import type { RunPlan } from '../staging/records.ts';
import { bindJob } from './bind-job.ts';
import { filesFor } from './hand-over.ts';
import { comesAfterRead, judgeSplits } from './judge.ts';
import { openDatabase, type PhasedRun } from './phased-run.ts';

/**
 * Tells Spark which files count, once all are there. Every part of the phase before it asks after its own marker, so
 * the last to finish does it, and no pod is needed for this alone.
 */
export async function handToSpark(run: PhasedRun, fixed: RunPlan, after: 'Plan' | 'Read' | 'Compute'): Promise<void> {
  const { job, staged } = run;
  const { spark } = fixed.plan;
  const names = ['Plan', ...fixed.phases.map(({ name }) => name)];
  if (!spark || names[names.indexOf(after) + 1] !== 'Spark' || !(await staged.isDone(fixed, after))) return;

  const splits = await staged.reports(fixed, 'Read');
  if (comesAfterRead(fixed, 'Spark')) {
    const database = await openDatabase(run, []);
    const context = new RunContext(job, database, run.options);
    try {
      await judgeSplits(context, await bindJob(database, run, fixed), fixed, splits);
    } finally {
      await context.close();
      database.close();
    }
  }
  const reports = [fixed.report, ...splits, ...(await staged.reports(fixed, 'Compute'))];
  const task = sparkTask({
    job,
    steps: spark.steps.map(({ name, columns }) => ({
      step: job.steps.find((step) => step.name === name) as Step,
      columns,
    })),
    inputs: spark.inputs.map(({ name, columns }) => {
      const files = filesFor({ relation: name, form: 'spark' }, reports);
      return { name, columns: columns ?? files[0]?.columns ?? [], files: files.map((file) => file.name) };
    }),
    outputs: spark.outputs,
  });
  await staged.store.putOnce(sparkTaskFile, JSON.stringify(task));
}
