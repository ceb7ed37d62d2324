import { type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault, faultOf, worstFault } from '../workers/faults.ts';
import type { Worker } from '../workers/observe.ts';
import { revisionOf } from '../workers/pod-template.ts';
import type { Size } from './size.ts';

type Deployment = Objects['Deployment'];

/** Whether the pods of earlier specs are gone and no more will be made. */
export function hasRolledOut(deployment: Deployment, workers: readonly Worker[]): boolean {
  const { observedGeneration, replicas = 0, updatedReplicas = 0 } = deployment.status ?? {};
  return (
    observedGeneration === deployment.metadata.generation &&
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
): Verdict {
  const { replicas, note } = size;
  const current = currentWorkers(deployment, all);
  const refused = deployment.status?.conditions?.find(
    ({ type, status }) => type === 'ReplicaFailure' && status === 'True',
  );
  const fault = worstFault(current, now) ?? (refused && creationFault(refused.message ?? ''));
  if (fault && replicas > 0) return verdictOf(fault);

  const ready = countWorking(current, now);
  const count = `${ready} of ${replicas} ${replicas === 1 ? 'worker is' : 'workers are'} running`;
  const progress = (reason: string, message: string): Verdict => ({ state: 'progressing', reason, message });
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

  if (job.spec.suspend) return { state: 'ready', reason: 'Suspended', message: 'suspend is set. The state is kept.' };
  if (replicas === 0)
    return { state: 'ready', reason: 'ScaledToZero', message: 'workers.replicas is 0. The state is kept.' };
  return { state: 'ready', reason: 'Running', message: note ? `${count}. ${note}` : `${count}.` };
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
