import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import { type Cause, timestamp } from '../../kube/conditions.ts';
import type { Objects } from '../../kube/resources.ts';
import { patienceMs } from '../../workers/observe.ts';
import { askAgain, failedBy, lastWords } from '../ending.ts';
import type { Ending } from '../finish.ts';
import type { Sighting } from '../sighting.ts';
import { newPhase, presentPhase, withPhase } from './record.ts';

const countEveryMs = 5000;
const mostPlans = 3;

/** The run, with what the Job of its present phase has done so far. Hundreds of splits make only a few writes. */
export function counted(run: Run, phase: Phase, { status }: Objects['Job'], now: number): Run {
  const done = Math.min(status?.succeeded ?? 0, phase.splits);
  const isDue = done !== phase.done && !(now - Date.parse(phase.countTime ?? '') < countEveryMs);
  const startTime = phase.startTime ?? status?.startTime;
  return withPhase(run, phase, { startTime, ...(isDue && { done, countTime: timestamp(now) }) });
}

/** The run, with the end of its present phase's Job. A phase that failed stays the present one. */
export function closed(run: Run, phase: Phase, { status }: Objects['Job'], ending: Ending): Run {
  const isDone = ending.result === 'Completed';
  return withPhase(run, phase, {
    done: isDone ? phase.splits : Math.min(status?.succeeded ?? 0, phase.splits),
    countTime: undefined,
    attempts: ending.attempts,
    startTime: phase.startTime ?? ending.startTime,
    finishTime: isDone ? ending.finishTime : undefined,
  });
}

/** The end of a whole run, from that of its last Job or from a cause of the operator's own. */
export function runEnding(run: Run, ending: Ending): Ending {
  const attempts = Math.max(0, ...(run.phases ?? []).map((phase) => phase.attempts ?? 0)) || undefined;
  const whole = { ...ending, startTime: run.startTime, attempts };
  if (ending.result === 'Completed') return whole;
  // One split's rows say nothing of the run's.
  return {
    ...whole,
    rows: undefined,
    message: `${ending.message}\nThe run ended in its phase ${presentPhase(run)?.name}.`,
  };
}

/** What follows a Plan whose Job is complete. Nothing, while its pod may yet be heard of. */
export function afterPlan(run: Run, sighting: Sighting, finishTime: string, now: number): Phase[] | Ending | undefined {
  const planned = lastWords(sighting)?.phases;
  if (planned) return [...planned.map(({ name, parts }) => newPhase(name, parts)), newPhase('Publish')];
  if (sighting.splits.flat().some(({ pod }) => pod.status?.phase === 'Succeeded')) return failedBy(noPlan, now);
  if (now - Date.parse(finishTime) <= patienceMs) return undefined;
  // The pod was deleted before it was heard. Another Plan finds the first one's, and says the same.
  return (run.phases?.length ?? 0) < mostPlans ? [newPhase('Plan')] : failedBy(planLost, now);
}

const noPlan: Cause = {
  reason: 'NoPlan',
  message: "The worker did not say which phases the run has. Build the image on this version of Weir's runner image.",
};

const planLost: Cause = {
  reason: 'NoPlan',
  message: `The pod that planned the run was deleted before it was heard, ${mostPlans} times. Let finished pods stay for a minute. ${askAgain}`,
};
