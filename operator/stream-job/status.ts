import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import {
  conditionOf,
  type Fault,
  holds,
  newsOf,
  standing,
  timestamp,
  type Verdict,
  verdictOf,
} from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import { selectorOf } from '../kube/ownership.ts';
import type { Objects } from '../kube/resources.ts';
import { creationFault, faultOf, worstFault } from '../workers/faults.ts';
import type { Worker } from '../workers/observe.ts';
import { revisionOf } from '../workers/pod-template.ts';
import { sizeOf } from './deployment.ts';
import { allHomes } from './homes.ts';
import { caughtUp, type Load } from './lag.ts';

const lagWriteIntervalMs = 15_000;
const pollMs = { ready: 5000, progressing: 2000, hindered: 5000, stalled: 15_000 };

export interface Observed {
  /** The Deployment of the present spec, or why there is none. */
  readonly deployment: Objects['Deployment'] | Fault;
  /** The pods that are alive, of any spec. */
  readonly workers: readonly Worker[];
  readonly load?: Load;
}

/** Whether the pods of earlier specs are gone and no more will be made. */
export function hasRolledOut(deployment: Objects['Deployment'], workers: readonly Worker[]): boolean {
  const { observedGeneration, replicas = 0, updatedReplicas = 0 } = deployment.status ?? {};
  return (
    observedGeneration === deployment.metadata.generation &&
    replicas === updatedReplicas &&
    workers.every((worker) => isOf(deployment, worker))
  );
}

export function describeStreamJob(
  job: Objects['StreamJob'],
  observed: Observed,
  now: number,
): Outcome<StreamJobStatus> {
  const { deployment, workers, load } = observed;
  const current =
    'kind' in deployment ? workers.filter((worker) => isOf(deployment, worker) && !isLeaving(worker)) : [];
  const readyWorkers = current.filter((worker) => isReady(worker) && !faultOf(worker, now)).length;
  const verdict =
    'kind' in deployment ? judge(job, deployment, workers, current, readyWorkers, now) : verdictOf(deployment);

  // While old workers hold the tasks, their lag says nothing about the present spec.
  const lagClaim = caughtUp(verdict.state === 'ready' ? load : undefined, holds(job, 'CaughtUp'));
  const before = job.status ?? {};
  const lagIsDue =
    conditionOf(job, 'CaughtUp')?.status !== lagClaim.status ||
    !before.lagTime ||
    now - Date.parse(before.lagTime) >= lagWriteIntervalMs;
  const lagFields =
    lagIsDue && load?.lag !== before.lag
      ? { lag: load?.lag, lagTime: timestamp(now) }
      : { lag: before.lag, lagTime: before.lagTime };

  return {
    status: {
      ...standing(job, verdict, [lagClaim], now),
      workers: workers.filter((worker) => !isLeaving(worker)).length,
      readyWorkers,
      selector: Object.entries(selectorOf(job))
        .map(([label, value]) => `${label}=${value}`)
        .join(','),
      ...lagFields,
      // Only once a worker has run there, so that deletion does not wait for a broker that was a typing error.
      homes: current.some(isReady) ? allHomes(job) : before.homes,
    },
    events: newsOf(job, verdict),
    againInMs: verdict.reason === 'ScaledToZero' ? undefined : pollMs[verdict.state],
  };
}

function judge(
  job: Objects['StreamJob'],
  deployment: Objects['Deployment'],
  all: readonly Worker[],
  current: readonly Worker[],
  ready: number,
  now: number,
): Verdict {
  const { replicas, note } = sizeOf(job);
  const earlier = all.filter((worker) => !isOf(deployment, worker));
  const refused = deployment.status?.conditions?.find(
    ({ type, status }) => type === 'ReplicaFailure' && status === 'True',
  );
  const fault = worstFault(current, now) ?? (refused && creationFault(refused.message ?? ''));
  if (fault) {
    const serving = earlier.some((worker) => isReady(worker) && !isLeaving(worker));
    const message = serving ? `${fault.message}\nWorkers of the previous spec are still running.` : fault.message;
    return verdictOf({ ...fault, message });
  }

  const count = `${ready} of ${replicas} ${replicas === 1 ? 'worker is' : 'workers are'} running`;
  const progress = (reason: string, message: string): Verdict => ({ state: 'progressing', reason, message });
  const { replicas: made = 0, updatedReplicas = 0 } = deployment.status ?? {};
  if (earlier.length > 0) return progress('RollingOut', `${count} the new spec, and older ones are left.`);
  if (made !== updatedReplicas) return progress('RollingOut', 'The workers are being replaced.');
  if (ready < replicas) return progress('Starting', `${count}.`);
  // At zero, stopping workers count too: whoever waits for that wants none at work.
  if ((replicas === 0 ? all : current).length > replicas) return progress('ScalingDown', 'Workers are being stopped.');
  if (!hasRolledOut(deployment, all))
    return progress('RollingOut', "Kubernetes has yet to act on the job's Deployment.");
  if (replicas === 0)
    return { state: 'ready', reason: 'ScaledToZero', message: 'workers.replicas is 0. The state is kept.' };
  return { state: 'ready', reason: 'Running', message: note ? `${count}. ${note}` : `${count}.` };
}

function isOf(deployment: Objects['Deployment'], { pod }: Worker): boolean {
  return revisionOf(pod) === revisionOf(deployment.spec?.template);
}

function isLeaving({ pod }: Worker): boolean {
  return pod.metadata.deletionTimestamp !== undefined;
}

function isReady({ pod }: Worker): boolean {
  return pod.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;
}
