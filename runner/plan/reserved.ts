import type { Finding } from '../errors.ts';
import { stepFinding } from './bind-steps.ts';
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
