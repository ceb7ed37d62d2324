import { conditionOf, holds, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault, faultOf, worstFault } from '../workers/faults.ts';
import type { Worker } from '../workers/observe.ts';
import { revisionOf } from '../workers/pod-template.ts';
import type { Size } from './size.ts';

type Deployment = Objects['Deployment'];

export interface WorkersVerdict extends Verdict {
  /** The workers of earlier specs wait for a broker or a topic as these do, so the spec is not to blame. */
  readonly isOutage?: boolean;
}

/** Whether the pods of earlier specs are gone and no more will be made. */
export function hasRolledOut(deployment: Deployment, workers: readonly Worker[]): boolean {
  const { observedGeneration, replicas = 0, updatedReplicas = 0 } = deployment.status ?? {};
  // One that has never asked for a pod has nothing to wait for.
  const wasAlwaysEmpty = deployment.metadata.generation === 1 && deployment.spec?.replicas === 0;
  return (
    (wasAlwaysEmpty || observedGeneration === deployment.metadata.generation) &&
    replicas === updatedReplicas &&
    workers.every((worker) => isOf(deployment, worker))
  );
}

/** The workers of the Deployment's present template that are not on their way out. */
export function currentWorkers(deployment: Deployment, workers: readonly Worker[]): Worker[] {
  return workers.filter((worker) => isOf(deployment, worker) && !isLeaving(worker));
}

export function countWorking(workers: readonly Worker[], now: number): number {
  return workers.filter((worker) => isReady(worker) && !faultOf(worker, now)).length;
}

/** How the workers of the Deployment's present template stand. */
export function judgeWorkers(
  job: Objects['StreamJob'],
  { deployment, workers: all, size }: { deployment: Deployment; workers: readonly Worker[]; size: Size },
  now: number,
): WorkersVerdict {
  const { replicas, note } = size;
  const current = currentWorkers(deployment, all);
  const refused = deployment.status?.conditions?.find(
    ({ type, status }) => type === 'ReplicaFailure' && status === 'True',
  );
  const fault = worstFault(current, now) ?? (refused && creationFault(refused.message ?? ''));
  if (fault && replicas > 0) {
    const earlier = all.filter((worker) => !isOf(deployment, worker) && !isLeaving(worker));
    const allWait = earlier.length > 0 && earlier.every(({ report }) => report?.phase === 'waiting');
    return { ...verdictOf(fault), isOutage: fault.reason === 'Waiting' && allWait };
  }

  const ready = countWorking(current, now);
  const count = `${ready} of ${replicas} ${replicas === 1 ? 'worker is' : 'workers are'} running`;
  // A job that was ready stays so while it follows its load, or whoever watches its health would be told of every step.
  const isScaling =
    size.autoscaled &&
    holds(job, 'Ready') &&
    (size.autoscaled.isChanged || conditionOf(job, 'Ready')?.reason === 'Scaling') &&
    job.status?.readyRevision === revisionOf(deployment.spec?.template);
  const progress = (reason: string, message: string): Verdict =>
    isScaling
      ? {
          state: 'ready',
          reason: 'Scaling',
          message: `The job is on its way to ${replicas} ${replicas === 1 ? 'worker' : 'workers'}.`,
        }
      : { state: 'progressing', reason, message };
  const { replicas: made = 0, updatedReplicas = 0 } = deployment.status ?? {};
  // At zero, stopping workers count too: whoever waits for that wants none at work.
  if (replicas === 0 && all.length > 0) return progress('ScalingDown', 'Workers are being stopped.');
  if (all.some((worker) => !isOf(deployment, worker)))
    return progress('RollingOut', `${count} the new spec, and older ones are left.`);
  if (made !== updatedReplicas) return progress('RollingOut', 'The workers are being replaced.');
  if (ready < replicas) return progress('Starting', `${count}.`);
  if (current.length > replicas) return progress('ScalingDown', 'Workers are being stopped.');
  if (!hasRolledOut(deployment, all))
    return progress('RollingOut', "Kubernetes has yet to act on the job's Deployment.");

  const settled = (reason: string, message: string): Verdict => ({
    state: 'ready',
    reason,
    message: note ? `${message} ${note}` : message,
  });
  if (job.spec.suspend) return settled('Suspended', 'suspend is set. The state is kept.');
  if (replicas > 0) return settled('Running', `${count}.`);
  return settled(
    'ScaledToZero',
    size.autoscaled
      ? 'The job has nothing to do. A worker starts when it has.'
      : 'workers.replicas is 0. The state is kept.',
  );
}

function isOf(deployment: Deployment, { pod }: Worker): boolean {
  return revisionOf(pod) === revisionOf(deployment.spec?.template);
}

export function isLeaving({ pod }: Worker): boolean {
  return pod.metadata.deletionTimestamp !== undefined;
}

export function isReady({ pod }: Worker): boolean {
  return pod.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;
}
