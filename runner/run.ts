import { runBatch } from './batch/run-batch.ts';
import { lockdownFor } from './connectors/file/named-files.ts';
import { Database } from './duck/database.ts';
import { databaseLimits } from './duck/limits.ts';
import { type Finding, ManifestError } from './errors.ts';
import type { Job } from './job.ts';
import { planGraph } from './plan/graph.ts';
import { planJob } from './plan/planner.ts';
import type { RunOptions, RunResult } from './report.ts';
import { RunContext } from './run-context.ts';
import { runInProcess } from './stream/run-in-process.ts';

/** Plans a job and runs it to its end, or until it is asked to stop. */
export async function runJob(job: Job, options: RunOptions): Promise<RunResult> {
  const missing = missingPlaces(job);
  if (missing.length > 0) throw new ManifestError(missing);

  const home = job.kind === 'stream' ? job.home : undefined;
  const limits = {
    ...databaseLimits(home ? 'unbounded' : 'bounded', job.tuning),
    ...(options.rehearsal && { threads: 1 }),
  };
  // DuckDB opens on a thread of its own, while this one loads the code for Kafka.
  const [database, atHome] = await Promise.all([
    Database.open({ ...limits, lockdown: await lockdownFor(job, { scansText: job.kind === 'batch' }) }),
    home && import('./stream/home/worker.ts'),
  ]);
  if (home) database.garbage.fitToStream();
  const context = new RunContext(job, database, options);
  try {
    context.report({});
    const planned = await planJob(database, job, (input) => context.inputs.inferColumns(input));
    const { plan, warnings, unplanned } = planned;
    context.job = planned.job;
    if (unplanned.length > 0) throw new ManifestError(warnings);
    for (const { message } of warnings) options.reporter.warn(message);
    options.reporter.planned?.(planGraph(planned.job, plan));
    // The first would answer a correlated look-up by grouping the whole table, for every micro-batch. The second fails
    // with an internal error on a top N over a range of row ids.
    if (plan.kind === 'stream') await database.run("set disabled_optimizers = 'deliminator,top_n_window_elimination'");
    await options.rehearsal?.begin(database);
    if (plan.kind === 'batch') await runBatch(context, plan);
    else if (!home || !atHome) await runInProcess(context, plan);
    else await atHome.runWorker(context, plan, home);
    await options.rehearsal?.end(database);
    if (!options.signal.aborted) context.report({ phase: 'finished', message: undefined });
    return context.rows;
  } catch (error) {
    throw database.scratch.explain(error);
  } finally {
    await context.close();
    database.close();
  }
}

export function missingPlaces(job: Job): Finding[] {
  const inputs = [...job.sources, ...job.tables].filter((input) => !input.location && !input.optional);
  return [
    ...inputs.map(({ name, specPath }) => ({
      path: specPath,
      message: `"${name}" has no place to be read from. Give it file, kafka, mongodb or cassandra, or pass --input ${name}=WHERE.`,
    })),
    ...(job.sinks.length > 0
      ? []
      : [{ path: ['sinks'], message: 'the job has no sink. Add one, or pass --output -.' }]),
  ];
}
