import { isDatabase } from '../job.ts';
import type { BatchPlan } from '../plan/plan.ts';

/** A wrong guess costs only time or memory. */
const needsManyRows = /\b(group|order|join|distinct|over|qualify|pivot|intersect|except|union(?!\s+all))\b/i;

/** Whether a batch only passes rows on to databases. Those are far slower than a disk, so memory would gain it nothing. */
export function waitsForDatabase({ steps, sinks }: BatchPlan): boolean {
  return (
    sinks.every(({ location }) => isDatabase(location)) &&
    steps.every((step) => step.kind === 'sql' && !needsManyRows.test(step.sql))
  );
}
