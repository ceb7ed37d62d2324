import type { PlannedPhase } from '../../../crds/phases.ts';
import { ManifestError } from '../../errors.ts';
import { isDatabase, type Job } from '../../job.ts';
import { planGraph } from '../../plan/graph.ts';
import type { PhasePlan } from '../../plan/phase-plan.ts';
import type { BatchPlan } from '../../plan/plan.ts';
import { planJob } from '../../plan/planner.ts';
import type { RunPlan, StoredColumns } from '../staging/records.ts';
import { StagedRun } from '../staging/staged-run.ts';
import { Attempt } from './attempt.ts';
import { stopClock, storeColumns } from './bind-job.ts';
import { doWork } from './do-work.ts';
import { fixSplits } from './fix-splits.ts';
import { isBatchOf, openDatabase, type PhasedRun } from './phased-run.ts';
import { pipesAmong } from './pipes.ts';
import { trySinks } from './try-sinks.ts';

export interface PlanTerms {
  /** More splits than workers even out the load, and make a retry cheap. */
  readonly splitsPerWorker: number;
  /** The job's other runs that are under way. Given that, what any other has left is removed. */
  readonly otherRuns?: readonly string[];
}

/** Fixes all that is guessed or that moves, once for the run. A second Plan adopts the first one's. */
export async function runPlan(run: PhasedRun, terms: PlanTerms): Promise<RunPlan> {
  const earlier = await run.staged.findPlan();
  if (earlier) return earlier;
  const database = await openDatabase(run, []);
  const attempt = new Attempt(run, { phase: 'Plan', index: 0 }, database);
  try {
    const made = await makePlan(attempt, terms).catch((error) => attempt.fail(error));
    attempt.context.throwIfStopped();
    const fixed = await run.staged.fixPlan(made);
    await attempt.withdrawUnless(fixed.report);
    return fixed;
  } finally {
    await attempt.context.close();
    database.close();
  }
}

async function makePlan(attempt: Attempt, { splitsPerWorker, otherRuns }: PlanTerms): Promise<RunPlan> {
  const { context, run } = attempt;
  const { database, options } = context;
  context.report({});
  const inferred = new Map<string, StoredColumns>();
  const pipes = await pipesAmong([...run.job.sources, ...run.job.tables]);
  const infer: Parameters<typeof planJob>[2] = async (input) => {
    const list = await context.inputs.inferColumns(input);
    if (list) inferred.set(input.name, storeColumns(list));
    return list;
  };
  const planned = await planJob(database, run.job, infer, { pipes: new Set(pipes.map(({ name }) => name)) });
  if (planned.unplanned.length > 0) throw new ManifestError(planned.warnings);
  for (const { message } of planned.warnings) options.reporter.warn(message);
  const { job } = planned;
  const plan = planned.plan as Required<BatchPlan>;
  context.job = job;
  options.reporter.planned?.(planGraph(job, plan));
  context.report({ phase: 'running', tasks: 1 });

  const dead = otherRuns ? await deadRuns(run.staged, otherRuns) : [];
  await trySinks(context, plan.phases, (batch) => dead.some((name) => isBatchOf(job.id, name)(batch)));
  for (const name of dead) await removeRun(run.staged, name);

  const { splits, files } = await fixSplits(attempt, plan, job.workers * splitsPerWorker);
  await stopClock(database, context.startedAt.getTime());
  const first = await doWork(attempt, { plan, work: plan.phases.first });
  return {
    phases: phasesOf(job, plan.phases, splits.length),
    plan: plan.phases,
    inferred: Object.fromEntries(inferred),
    splits,
    sinks: job.sinks.map(({ key, keyIsDefault, keyOnly, columns }) => ({ key, keyIsDefault, keyOnly, columns })),
    report: await attempt.report({ files: { ...files, ...first.files } }),
  };
}

function phasesOf(job: Job, plan: PhasePlan, splits: number): PlannedPhase[] {
  const toDatabases = plan.sinks.filter((_, index) => isDatabase(job.sinks[index]?.location));
  // Without its columns a table cannot be made beforehand, and workers that make it at once can clash.
  const writers = toDatabases.every(({ shape }) => shape) ? job.workers : 1;
  const phases: PlannedPhase[] = [
    { name: 'Read', parts: splits },
    { name: 'Compute', parts: plan.compute ? 1 : 0 },
    { name: 'Spark', parts: plan.spark ? 1 : 0 },
    { name: 'Write', parts: toDatabases.length > 0 ? writers : 0 },
  ];
  return phases.filter(({ parts }) => parts > 0);
}

async function deadRuns({ store, address }: StagedRun, otherRuns: readonly string[]): Promise<string[]> {
  return (await store.runs()).filter((name) => name !== address.run && !otherRuns.includes(name));
}

async function removeRun({ address }: StagedRun, run: string): Promise<void> {
  const dead = await StagedRun.open({ ...address, run });
  await dead.removeAll().finally(() => dead.close());
}
