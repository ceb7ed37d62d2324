import { isLive } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import { withConditions } from './conditions.ts';
import { withCountedLists } from './counted-lists.ts';
import { planFusions } from './fusions.ts';
import { LiveSteps } from './live-steps.ts';
import type { BatchPlan, PlannedInput, WholeStep } from './plan.ts';
import { planPhases } from './plan-phases.ts';
import type { Binder } from './sql/binder.ts';
import type { BoundJob } from './stream-plan.ts';

/** Asks for a plan in phases. `pipes` are the inputs that only one process can read. */
export interface Phasing {
  readonly pipes: ReadonlySet<string>;
}

export async function planBatch(binder: Binder, bound: BoundJob, phasing?: Phasing): Promise<BatchPlan> {
  const inputs: PlannedInput[] = [];
  for (const planned of [...bound.sources, ...bound.tables]) {
    const narrowed = async () =>
      withCountedLists(binder, bound.job, bound.steps, await withConditions(binder, bound.job, bound.steps, planned));
    inputs.push(isLive(planned.input) ? planned : await narrowed());
  }
  const live = new LiveSteps(binder, bound.tables);
  const steps: { bound: BoundStep; whole: WholeStep }[] = [];
  for (const step of bound.steps) steps.push({ bound: step, whole: await live.wholeStep(step) });
  const { sinks } = bound.job;
  const work = planFusions({ inputs, steps, sinks });
  const phases = phasing && (await planPhases(binder, bound, live, phasing.pipes));
  return { kind: 'batch', inputs, steps: steps.map(({ whole }) => whole), work, sinks, phases };
}
