import type { V1JobSpec } from '@kubernetes/client-node';
import type { Run } from '../../crds/schema/batch-job.ts';
import { type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault } from '../workers/faults.ts';
import type { Ending } from './finish.ts';
import { isOpen } from './run.ts';
import type { Sighting } from './sighting.ts';

/** What can be changed in a Job. */
export type JobSettings = Pick<V1JobSpec, 'suspend' | 'backoffLimit' | 'activeDeadlineSeconds'>;

/** How a run stands that has work left. */
export interface Progress {
  readonly verdict: Verdict;
  /** The Job that does that work. Between two phases there may be none. */
  readonly made?: Objects['Job'];
  /** For the Job of a phase, what it is given once the status has recorded it. */
  readonly settings?: JobSettings;
}

/** A run that was looked at: it has ended, or it goes on. */
export type Step = { readonly run: Run } & ({ readonly ending: Ending } | { readonly progress: Progress });

export const starting: Verdict = { state: 'progressing', reason: 'Starting', message: 'The worker is starting.' };

export function withoutRetryNote(message: string): string {
  return message.replace(/\nThe (run|split) will be tried again\.$/, '');
}

/** `noun` is what a failed pod's successor repeats. */
export function judgeProgress({ made, splits, warning }: Sighting, noun: 'run' | 'split' = 'run'): Verdict {
  if (warning) return verdictOf(creationFault(warning));
  // A pod that is stopped for a suspension has no fault.
  const latest = splits.flatMap((attempts) => {
    const last = attempts.findLast(({ pod }) => !pod.metadata.deletionTimestamp);
    return last ? [{ phase: last.pod.status?.phase, fault: last.fault, tries: attempts.length }] : [];
  });
  // With more workers than room, the splits take turns.
  const takesTurns = latest.some(({ phase, fault }) => !fault && phase !== 'Succeeded');
  const hindered = latest.find(({ fault }) => fault && !(takesTurns && fault.reason === 'Unschedulable'));
  if (hindered?.fault) {
    const { phase, fault, tries } = hindered;
    const retries = made.spec?.backoffLimitPerIndex ?? made.spec?.backoffLimit ?? 0;
    const note = phase === 'Failed' && isOpen(made) && tries <= retries ? `\nThe ${noun} will be tried again.` : '';
    return { state: 'hindered', reason: fault.reason, message: fault.message + note };
  }
  return latest.some(({ phase }) => phase === 'Running' || phase === 'Succeeded')
    ? { state: 'progressing', reason: 'Running', message: 'The worker is running.' }
    : starting;
}
