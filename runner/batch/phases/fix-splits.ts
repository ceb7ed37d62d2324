import { identifier } from '../../duck/quote.ts';
import { unusedAsNull } from '../../plan/hidden-columns.ts';
import type { Work } from '../../plan/phase-plan.ts';
import type { BatchPlan, PlannedInput } from '../../plan/plan.ts';
import type { RunPlan, Slice, StagedFile } from '../staging/records.ts';
import type { Attempt } from './attempt.ts';
import { inputNamed } from './do-work.ts';
import { handOver } from './hand-over.ts';

const slicesPerWorker = 2;

export interface FixedSplits {
  readonly splits: RunPlan['splits'][number][];
  /** Those of the slices, by their keys. */
  readonly files: Record<string, StagedFile>;
}

/** Cuts each input that Read has into about `count` parts. */
export async function fixSplits(attempt: Attempt, plan: Required<BatchPlan>, count: number): Promise<FixedSplits> {
  const { context } = attempt;
  const fixed: FixedSplits = { splits: [], files: {} };
  for (const [index, work] of plan.phases.reads.entries()) {
    const input = inputNamed(plan, work.inputs[0]);
    const found = await context.inputs.split(input, count, context.loading('table'));
    const isUncut = input.input.location?.kind === 'file' && (found?.length ?? 1) === 1 && context.job.workers > 1;
    if (isUncut && callsFunction(plan, work)) {
      for (const slice of await stageSlices(attempt, input, fixed.files)) fixed.splits.push({ work: index, slice });
    } else fixed.splits.push(...(found?.map((split) => ({ work: index, split })) ?? [{ work: index }]));
  }
  return fixed;
}

function callsFunction(plan: BatchPlan, { steps }: Work): boolean {
  return plan.steps.some(({ kind, name }) => kind === 'call' && steps.some((step) => step.name === name));
}

/** A function can take far longer than the reading, so the rows of a small or compressed file are shared out. */
async function stageSlices(attempt: Attempt, input: PlannedInput, files: FixedSplits['files']): Promise<Slice[]> {
  const { context } = attempt;
  const { database, job } = context;
  const table = await context.inputs.load(input, context.loading('source'));
  const rows = Number((await database.read(`select count(*) from ${table}`)).value(0, 0));
  const count = Math.max(1, Math.min(rows, job.workers * slicesPerWorker));
  const view = identifier(input.name);
  const items = unusedAsNull(input.columns, input.shape.used).join(', ');
  const slices: Slice[] = [];
  for (let index = 0; index < count; index++) {
    const [first = 0, end = 0] = [index, index + 1].map((at) => Math.floor((rows * at) / count));
    const key = `slice ${index} ${input.name}`;
    await database.run(`create view ${view} as select ${items} from ${table} limit ${end - first} offset ${first}`);
    files[key] = await handOver(attempt, { relation: input.name, used: input.shape.used, form: 'exact' });
    await database.run(`drop view ${view}`);
    slices.push({ key, first });
  }
  await database.run(`drop table ${table}`);
  return slices;
}
