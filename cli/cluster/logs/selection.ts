import { batchPhases } from '../../../crds/phases.ts';
import { didYouMean } from '../../../crds/suggest.ts';
import { runNowAnnotation } from '../../../operator/batch-job/ledger.ts';
import { phaseLabel, runLabel } from '../../../operator/batch-job/phases/record.ts';
import type { Pod } from '../../../operator/kube/resources.ts';
import { UsageError } from '../../../runner/manifest/usage-error.ts';
import { labelOf } from '../find.ts';
import type { Resource } from '../resources.ts';

export interface PodChoice {
  readonly run?: string;
  readonly phase?: string;
}

/** A run without phases has one Job, of its own name. */
export function runOf({ metadata: { labels = {} } }: Pod): string | undefined {
  return labels[runLabel] ?? labels['batch.kubernetes.io/job-name'];
}

/** The choice as labels spell it. */
export function settleChoice(resource: Resource, { run, phase }: PodChoice): PodChoice {
  if (run === undefined && phase === undefined) return {};
  if (resource.kind !== 'BatchJob') {
    throw new UsageError([`${labelOf(resource)} has no runs or phases, which only a BatchJob has. Remove the option.`]);
  }
  const known = batchPhases.find((name) => name.toLowerCase() === phase?.toLowerCase());
  if (phase !== undefined && !known) {
    throw new UsageError([`--phase ${phase}: there is no such phase. Give one of ${batchPhases.join(', ')}.`]);
  }
  const names = (resource.status?.runs ?? []).map(({ name }) => name);
  const named = run === 'latest' ? names[0] : names.find((name) => name === run);
  if (run !== undefined && !named) {
    const advice = names.length > 0 ? `${didYouMean(run, ['latest'])} It has: ${names.join(', ')}.` : '';
    throw new UsageError([`--run ${run}: ${labelOf(resource)} has no such run.${advice}`]);
  }
  return { run: named, phase: known };
}

export function isChosen(pod: Pod, { run, phase }: PodChoice): boolean {
  return (!run || runOf(pod) === run) && (!phase || pod.metadata.labels?.[phaseLabel] === phase);
}

/** Whether no more lines can come unless somebody acts. */
export function isOver(resource: Resource | undefined, { run }: PodChoice): boolean {
  if (resource?.kind !== 'BatchJob') return resource === undefined;
  const { runs = [], observedGeneration, lastRunNow } = resource.status ?? {};
  const open = runs.filter(({ result }) => result === 'Waiting' || result === 'Running');
  if (run) return !open.some(({ name }) => name === run);
  const asked = resource.metadata.annotations?.[runNowAnnotation];
  const isCurrent = observedGeneration === resource.metadata.generation && (!asked || asked === lastRunNow);
  return resource.spec.schedule === undefined && isCurrent && runs.length > 0 && open.length === 0;
}
