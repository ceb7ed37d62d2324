import { parseDuration } from '../../crds/duration.ts';
import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import { type Cause, timestamp, type Verdict } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { differsOnlyInSecrets, type Revision, restartAnnotation } from './revisions.ts';
import type { WorkersVerdict } from './verdict.ts';

type Job = Objects['StreamJob'];
export type RolloutRecord = Pick<StreamJobStatus, 'readyRevision' | 'rollout'>;

const defaultDeadline = '10m';
/** Faults of the spec itself, which no wait can mend. A missing file, though also permanent, may yet appear. */
const hopeless = ['InvalidSpec', 'InvalidImageName', 'NotAWeirImage', 'StateIncompatible'];

export interface Revisions {
  readonly wanted: Revision;
  /** The last one whose workers were all ready. */
  readonly good?: Revision;
}

export interface Attempt {
  /** How the workers of the wanted revision stand. */
  readonly verdict: WorkersVerdict;
  readonly replicas: number;
  /** Whether a worker of an earlier revision is still at work. */
  readonly earlierServe: boolean;
}

/** Why the wanted revision was given up, if it was. The good one then runs in its place. */
export function failureOf({ status }: Job, { wanted, good }: Revisions): Cause | undefined {
  const recorded = status?.rollout?.revision === wanted.name ? status.rollout.failure : undefined;
  return good && (wanted.refusal ?? recorded);
}

export function followRollout(job: Job, revisions: Revisions, attempt: Attempt, now: number): RolloutRecord {
  const { wanted, good } = revisions;
  const { readyRevision, rollout } = job.status ?? {};
  const { verdict, replicas } = attempt;
  const given = failureOf(job, revisions);
  if (given)
    return { readyRevision, rollout: { ...(!wanted.refusal && rollout), revision: wanted.name, failure: given } };
  if (wanted.name === readyRevision || (verdict.state === 'ready' && replicas > 0))
    return { readyRevision: wanted.name };
  // With no workers asked for, nothing is being tried, and the deadline does not run. Nor does it in an outage.
  if (replicas === 0 || verdict.isOutage) return { readyRevision, rollout: { revision: wanted.name } };

  const startTime = (rollout?.revision === wanted.name && rollout.startTime) || timestamp(now);
  // The good revision's pods would be given the same Secrets, and the job would stay stalled when those have come right.
  const canGoBack = good && !differsOnlyInSecrets(job, wanted, good);
  const failure = canGoBack ? giveUp(job, attempt, now - Date.parse(startTime)) : undefined;
  return { readyRevision, rollout: { revision: wanted.name, startTime, failure } };
}

/** What a job says while its good revision runs in place of the wanted one. `verdict` is how that one's workers stand. */
export function rolledBack(failure: Cause, good: Revision, verdict: Verdict): Verdict {
  const lines = [
    failure.message,
    `The job went back to its spec of generation ${good.generation}. Correct the spec or its Secrets, or give the annotation ${restartAnnotation} a new value to try again.`,
    ...(verdict.state === 'hindered' || verdict.state === 'stalled'
      ? [`That spec does not run either: ${verdict.message}`]
      : []),
  ];
  return { state: 'stalled', reason: failure.reason, message: lines.join('\n') };
}

function giveUp({ spec }: Job, { verdict, earlierServe }: Attempt, elapsedMs: number): Cause | undefined {
  // The new workers may have given up the state by now, and the old spec must not be run on what has replaced it.
  if ((spec.state?.onChange ?? 'stall') !== 'stall' && !earlierServe) return undefined;
  const { state, reason, message } = verdict;
  if (state === 'stalled' && (hopeless.includes(reason) || !earlierServe)) return { reason, message };

  const deadline = spec.rolloutDeadline ?? defaultDeadline;
  if (elapsedMs < (parseDuration(deadline) ?? 0)) return undefined;
  return {
    reason: state === 'progressing' ? 'RolloutTimedOut' : reason,
    message: `The new workers were not ready within ${deadline} (rolloutDeadline). ${message}`,
  };
}
