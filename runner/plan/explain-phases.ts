import { isDatabase, type Job } from '../job.ts';
import { describeInput, describeSink, line, lookUpLines } from './explain.ts';
import type { HandOver, PhasePlan, PhaseStep, Work } from './phase-plan.ts';
import type { BatchPlan } from './plan.ts';

/** The phases of a run with several workers or on Spark, and what each stages for the later ones. */
export function explainPhases(job: Job, plan: BatchPlan, phases: PhasePlan): string {
  const { first, reads, compute, spark } = phases;
  const workers = job.workers === 1 ? '1 worker' : `${job.workers} workers`;
  const linesOf = (work: Work, bySplits: boolean): string[] => [
    ...plan.inputs.filter(({ name }) => work.inputs.includes(name)).map((input) => line('reads', describeInput(input))),
    ...work.steps.flatMap((step) => stepLines(plan, step, bySplits)),
    ...[...new Set(work.handOvers.map(describeHandOver))].map((text) => line('stages', text)),
  ];
  const writes = (toDatabase: boolean) =>
    job.sinks
      .filter(({ location }) => isDatabase(location) === toDatabase)
      .map((sink) => line('writes', describeSink(sink)));

  const sections = [
    [`BatchJob ${job.name}`, `  Runs in phases on ${workers}, which hand over their rows in the staging place.`],
    ['Plan (1 part)', line('fixes', 'the columns and the splits'), ...linesOf(first, false)],
    ...reads.map((work) => [`Read (a part for each split of ${work.inputs.join()})`, ...linesOf(work, true)]),
    compute && ['Compute (1 part)', ...linesOf(compute, false)],
    spark && [
      `Spark (a driver and ${workers})`,
      ...spark.steps.map(({ name }) => line('runs', `${name}, its sparkSql`)),
    ],
    writes(true).length > 0 && ['Write (a share of the keys for each worker)', ...writes(true)],
    ['Publish (1 part)', ...writes(false), line('keeps', 'the dead letters, and removes what was staged')],
  ];
  return `${sections.flatMap((section) => (section ? [section.join('\n')] : [])).join('\n\n')}\n`;
}

function stepLines(plan: BatchPlan, step: PhaseStep, bySplits: boolean): string[] {
  const written = plan.steps.find(({ name }) => name === step.name);
  if (step.kind === 'partials' || step.kind === 'merge') {
    const lookUps = step.lookUps.flatMap((lookUp) =>
      plan.inputs.filter(({ name }) => name === lookUp.table).map((table) => ({ ...lookUp, table })),
    );
    const what =
      step.kind === 'merge' ? `${step.name}, on the merged partials` : `the partials of ${step.name}: ${step.summary}`;
    return [...lookUpLines({ lookUps }), line('runs', what)];
  }
  const how = [step.name, ...(written?.kind === 'call' ? ['a function'] : []), bySplits ? 'row by row' : 'on all rows'];
  return [...lookUpLines(written ?? {}), line('runs', how.join(', '))];
}

function describeHandOver({ relation, form }: HandOver): string {
  const name = relation.replace(/^__weir_partials_/, 'the partials of ');
  return { exact: name, spark: `${name}, for Spark`, text: `${name}, as the lines of its file` }[form];
}
