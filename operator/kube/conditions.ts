import type { Condition } from '../../crds/schema/resource.ts';
import type { Owner } from './ownership.ts';

export interface Cause {
  readonly reason: string;
  readonly message: string;
}

/** Something that keeps a job from running. */
export interface Fault extends Cause {
  /** Whether it will stay until somebody changes the job or its input. */
  readonly permanent: boolean;
}

/** How a resource stands. `Ready`, `Reconciling` and `Stalled` all follow from it, so they cannot disagree. */
export interface Verdict extends Cause {
  readonly state: 'ready' | 'progressing' | 'hindered' | 'stalled';
}

export type Claim = Pick<Condition, 'type' | 'status' | 'reason' | 'message'>;

export interface JobEvent extends Cause {
  readonly type: 'Normal' | 'Warning';
}

export function verdictOf({ reason, message, permanent }: Fault): Verdict {
  return { state: permanent ? 'stalled' : 'hindered', reason, message };
}

export function claim(type: string, holds: boolean | undefined, { reason, message }: Cause): Claim {
  return { type, status: holds === undefined ? 'Unknown' : holds ? 'True' : 'False', reason, message };
}

/** Kubernetes keeps times to the second. */
export function timestamp(epochMs: number): string {
  return new Date(epochMs).toISOString().replace(/\.\d+Z$/, 'Z');
}

export function conditionOf(owner: Owner, type: string): Condition | undefined {
  return owner.status?.conditions?.find((condition) => condition.type === type);
}

/** Whether a condition is true of the present spec, rather than of an earlier one. */
export function holds(owner: Owner, type: string): boolean {
  const condition = conditionOf(owner, type);
  return condition?.status === 'True' && condition.observedGeneration === owner.metadata.generation;
}

/** A store is ready for clients long before it has done all that its spec asks. */
function verdictType({ kind }: Owner): string {
  return kind === 'ShardedStore' ? 'Settled' : 'Ready';
}

/** The part of a status that kstatus reads, with the conditions of the owner's own kind after it. */
export function standing(
  owner: Owner,
  verdict: Verdict,
  own: readonly Claim[],
  now: number,
): { observedGeneration: number; conditions: Condition[] } {
  const observedGeneration = owner.metadata.generation ?? 0;
  const ready = verdict.state === 'ready';
  const abnormal = ready ? [] : [claim(verdict.state === 'stalled' ? 'Stalled' : 'Reconciling', true, verdict)];
  const conditions = [claim(verdictType(owner), ready, verdict), ...abnormal, ...own].map((next) => {
    const before = conditionOf(owner, next.type);
    const lastTransitionTime = before?.status === next.status ? before.lastTransitionTime : timestamp(now);
    return { ...next, observedGeneration, lastTransitionTime };
  });
  return { observedGeneration, conditions };
}

/** An Event for a verdict that the owner's status does not show yet. */
export function newsOf(owner: Owner, { state, reason, message }: Verdict): JobEvent[] {
  const before = conditionOf(owner, verdictType(owner));
  if (before?.reason === reason && before.observedGeneration === owner.metadata.generation) return [];
  return [{ type: state === 'hindered' || state === 'stalled' ? 'Warning' : 'Normal', reason, message }];
}
