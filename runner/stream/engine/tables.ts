import type { StreamPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';

/** Loads the look-up tables, and runs the steps that read nothing else. */
export async function loadTables(context: RunContext, plan: StreamPlan): Promise<void> {
  for (const table of plan.tables) await context.inputs.loadNamed(table, context.loading('table'));
  for (const step of plan.tableSteps) await context.runWhole(step);
}
