import type { Split } from '../../connectors/connector.ts';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { isLive } from '../../job.ts';
import { mergedRelation, noRows, withRelations } from '../../plan/hidden-columns.ts';
import { keyOf, type NamedLookUp, type PhaseStep, type Work } from '../../plan/phase-plan.ts';
import type { BatchPlan, LookUp, PlannedInput, WholeStep } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import { callOnRows } from '../run-call.ts';
import { runWholeStep } from '../run-step.ts';
import type { CallTally, StagedFile } from '../staging/records.ts';
import type { Attempt, Results } from './attempt.ts';
import { handOver } from './hand-over.ts';

export interface WorkTerms {
  readonly plan: BatchPlan;
  readonly work: Work;
  /** A query for each of the work's `needs`. */
  readonly given?: ReadonlyMap<string, string>;
  /** Those of them that are copied into tables. The others are read where they lie. */
  readonly copied?: ReadonlySet<string>;
  /** In Read. Limits on failed rows then wait until all splits are done. */
  readonly part?: { readonly split?: Split };
}

export function inputNamed({ inputs }: BatchPlan, name: string | undefined): PlannedInput {
  const found = inputs.find((input) => input.name === name);
  if (!found) throw new TypeError(`The run's plan names the input "${name}", which the job does not have.`);
  return found;
}

/** Loads, computes and stages what one process does in Plan, Read or Compute. */
export async function doWork(attempt: Attempt, terms: WorkTerms): Promise<Results> {
  const { context } = attempt;
  const { database, job } = context;
  const { plan, work, part } = terms;
  await declareRelations(context, terms);

  let tally: unknown;
  let loaded: number | undefined;
  for (const name of work.inputs) {
    const loading = context.loading(job.sources.some((source) => source.name === name) ? 'source' : 'table');
    tally = await context.inputs.loadNamed(inputNamed(plan, name), loading, part?.split);
    loaded = Number((await database.read(`select count(*) from ${identifier(name)}`)).value(0, 0));
  }

  const calls: Record<string, CallTally> = {};
  for (const step of work.steps) {
    const written = plan.steps.find(({ name }) => name === step.name) as WholeStep;
    if (written.kind === 'call' && part) {
      context.throwIfStopped();
      const { rows, failures } = await callOnRows(context, written);
      calls[step.name] = { rows, failed: failures.map(({ row }) => row), cause: failures.at(-1)?.cause };
    } else await runPhaseStep(context, plan, step, written);
  }

  const files: Record<string, StagedFile> = {};
  for (const wanted of work.handOvers) files[keyOf(wanted)] = await handOver(attempt, wanted);
  return { files, tally, loaded, calls };
}

async function declareRelations(context: RunContext, { plan, work, given, copied }: WorkTerms): Promise<void> {
  const { database } = context;
  for (const input of plan.inputs) {
    if (isLive(input.input)) await context.liveTables.declare(input);
    else if (!input.input.location) await context.inputs.loadNamed(input, context.loading('table'));
  }
  for (const { name, columns } of work.empty)
    await database.run(`create view ${identifier(name)} as ${noRows(columns)}`);
  for (const [name, query] of given ?? []) {
    await database.run(`create ${copied?.has(name) ? 'table' : 'view'} ${identifier(name)} as ${query}`);
  }
}

async function runPhaseStep(context: RunContext, plan: BatchPlan, step: PhaseStep, written: WholeStep): Promise<void> {
  const { database } = context;
  if (step.kind === 'written' || written.kind === 'call') return runWholeStep(context, written);
  if (step.kind === 'ordered') return runWholeStep(context, { ...written, sql: step.sql });

  const withTable = (lookUp: NamedLookUp): LookUp => ({ ...lookUp, table: inputNamed(plan, lookUp.table) });
  const lookUps = step.lookUps.map(withTable);
  if (step.kind === 'merge') {
    // The view is for the look-ups. In the query itself, the grouping can be sliced if memory runs out.
    await database.run(`create or replace view ${mergedRelation} as ${step.groups}`);
    return runWholeStep(context, {
      ...written,
      sql: withRelations([[mergedRelation, step.groups]], step.sql),
      lookUps,
    });
  }
  await runWholeStep(context, { kind: 'sql', name: step.into, sql: step.sql, lookUps }).catch((error) => {
    throw error instanceof JobError
      ? new JobError(error.reason, error.message.replace(step.into, step.name), error)
      : error;
  });
}
