import type { Finding } from '../errors.ts';
import { stepFinding } from './bind-steps.ts';
import { type Binder, trialTable } from './sql/binder.ts';
import type { BoundJob } from './stream-plan.ts';

const isReserved = (name: string): boolean => name.toLowerCase() === 'rowid';

/** Streams and calls number their rows by DuckDB's `rowid`, which a column of that name would hide. */
export function reservedColumns({ job, sources, steps }: BoundJob): Finding[] {
  const isStream = job.kind === 'stream';
  const inSources = sources.filter(({ shape }) => isStream && shape.used.some(isReserved));
  const inSteps = steps.filter(
    ({ columns = [], call }) =>
      (isStream || call) && [...columns, ...(call?.input ?? [])].some(({ name }) => isReserved(name)),
  );
  return [
    ...inSources.map(({ name, input }) => ({
      path: [...input.specPath, 'columns'],
      message: `source "${name}": the column name rowid is reserved in a stream. Declare it as row_id, with "aliases: { row_id: [rowid] }".`,
    })),
    ...inSteps.map(({ step }) => stepFinding(step, 'the column name rowid is reserved here. Name the column row_id.')),
  ];
}

export const foldInstead = 'Make the text itself the same, with lower(…) or strip_accents(…).';

/** A collation belongs to a column and not to its values, so it would not survive a shuffle. */
export async function lostCollations(binder: Binder, { job, steps }: BoundJob): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { step, text } of job.kind === 'stream' ? steps : []) {
    const isRead = steps.some(({ reads }) => reads.includes(step.name));
    if (!isRead || !text.words.has('collate') || !(await binder.columns(text.sql))) continue;
    if (await binder.isCollated(trialTable))
      findings.push(stepFinding(step, `a collation does not reach later steps in a stream. ${foldInstead}`));
  }
  return findings;
}
