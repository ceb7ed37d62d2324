import { FailureLog, stepTolerance, tooManyFailures } from '../../failure-log.ts';
import type { BatchPlan } from '../../plan/plan.ts';
import type { RunContext } from '../../run-context.ts';
import type { CallTally, PartReport, RunPlan } from '../staging/records.ts';
import { inputNamed } from './do-work.ts';

/** Holds the splits together to the limits on rejected rows, as one worker holds a whole input. */
export async function judgeSplits(
  context: RunContext,
  plan: BatchPlan,
  fixed: RunPlan,
  reports: readonly PartReport[],
): Promise<void> {
  const ofWork = (work: number) => reports.filter((_, index) => fixed.splits[index]?.work === work);
  for (const [work, { inputs }] of fixed.plan.reads.entries()) {
    if (!fixed.splits.some((part) => part.work === work && part.split)) continue;
    const tallies = ofWork(work).map(({ tally }) => tally);
    await context.inputs.judgeSplits(inputNamed(plan, inputs[0]), tallies, context.loading('table'));
  }
  for (const { name } of plan.steps.filter(({ kind }) => kind === 'call')) {
    judgeCalls(
      name,
      reports.flatMap(({ calls = {} }) => (Object.hasOwn(calls, name) ? (calls[name] as CallTally) : [])),
    );
  }
}

function judgeCalls(step: string, tallies: readonly CallTally[]): void {
  const log = new FailureLog(step, stepTolerance);
  let before = 0;
  for (const { rows, failed, cause = '' } of tallies) {
    for (const row of failed) log.add(before + row, cause);
    before += rows;
  }
  const last = log.failures.at(-1);
  if (last && log.failures.length > stepTolerance * before) throw tooManyFailures(step, last.cause);
}

/** The splits are judged by whatever comes next after Read, before it does anything else. */
export function comesAfterRead({ phases }: RunPlan, phase: string): boolean {
  return phases[0]?.name === 'Read' && (phases[1]?.name ?? 'Publish') === phase;
}
