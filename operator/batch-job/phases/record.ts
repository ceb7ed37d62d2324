import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import { shortName } from '../../kube/names.ts';
import type { Pod } from '../../kube/resources.ts';

export const runLabel = 'weir.dev/run';
export const phaseLabel = 'weir.dev/phase';

/** Leaves room in a host name for the phase and the number of a split. */
const longestStem = 48;

/** The phase that a run is in, or in which it ended. Cleaning up comes after a run's end. */
export function presentPhase({ phases = [] }: Run): Phase | undefined {
  const work = phases.filter(({ name }) => name !== 'Clean');
  return work.find(({ finishTime }) => !finishTime) ?? work.at(-1);
}

/** The cleaning up that a finished run still needs. */
export function openCleaning({ phases = [] }: Run): Phase | undefined {
  return phases.find(({ name, finishTime }) => name === 'Clean' && !finishTime);
}

/** Whether the run's staging may be in use. */
export const usesStaging = (run: Run): boolean => run.result === 'Running' || openCleaning(run) !== undefined;

export const newPhase = (name: Phase['name'], splits = 1): Phase => ({ name, splits, done: 0 });

export function withPhase(run: Run, phase: Phase, changes: Partial<Phase>): Run {
  return { ...run, phases: run.phases?.map((other) => (other === phase ? { ...phase, ...changes } : other)) };
}

/** The first Job has the run's name, so that it is found whatever has become of the spec. */
export function phaseJobName({ name, phases = [] }: Run, phase: Phase): string {
  const index = phases.indexOf(phase);
  if (index === 0) return name;
  return `${shortName(name, longestStem)}-${phase.name.toLowerCase()}${phase.name === 'Plan' ? index + 1 : ''}`;
}

/** The name of the last Job that was made for the run's work. */
export function latestJobName(run: Run): string | undefined {
  const phase = run.phases?.findLast(({ name, jobUid }) => jobUid && name !== 'Clean');
  return phase ? phaseJobName(run, phase) : run.jobUid && run.name;
}

export function jobUidsOf({ jobUid, phases }: Run): string[] {
  return (phases?.map((phase) => phase.jobUid) ?? [jobUid]).filter((uid) => uid !== undefined);
}

/** Whether a pod does work of this run in phases. Spark's executors belong to no Job, so it goes by the labels. */
export function worksFor({ metadata: { labels } }: Pod, run: Run): boolean {
  return labels?.[runLabel] === run.name && labels[phaseLabel] !== 'Clean';
}
