import type { StreamJobStatus } from '../../crds/schema/stream-job.ts';
import {
  claim,
  conditionOf,
  type Fault,
  holds,
  type JobEvent,
  newsOf,
  standing,
  type Verdict,
  verdictOf,
} from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import { selectorOf } from '../kube/ownership.ts';
import type { Objects } from '../kube/resources.ts';
import type { Worker } from '../workers/observe.ts';
import { allHomes } from './homes.ts';
import { caughtUp, figuresOf, type Load } from './lag.ts';
import { failureOf, followRollout, type Revisions, rolledBack } from './rollout.ts';
import type { Size } from './size.ts';
import { countWorking, currentWorkers, isLeaving, isReady, judgeWorkers } from './verdict.ts';

type Job = Objects['StreamJob'];

const pollMs = { ready: 5000, progressing: 2000, hindered: 5000, stalled: 15_000 };

export interface Observed {
  readonly revisions: Revisions;
  readonly size: Size;
  /** The Deployment of the revision that is to run, or why there is none. */
  readonly deployment: Objects['Deployment'] | Fault;
  /** The pods that are alive, of any spec. */
  readonly workers: readonly Worker[];
  readonly load?: Load;
  /** Why a store of the job cannot be used, and whether a change of the job waits for that. */
  readonly wait?: { readonly obstacle: Verdict; readonly holdsChange: boolean };
}

/** For a job of which not even a revision or a manifest could be stored. */
export function describeRefusal(job: Job, fault: Fault, now: number): Outcome<StreamJobStatus> {
  const verdict = verdictOf(fault);
  return { ...describeWait(job, verdict, now), againInMs: pollMs[verdict.state] };
}

/** For a job that has not been started. */
export function describeWait(job: Job, verdict: Verdict, now: number): Outcome<StreamJobStatus> {
  return {
    status: { ...job.status, ...standing(job, verdict, [caughtUp(undefined, false)], now) },
    events: newsOf(job, verdict),
  };
}

export function describeStreamJob(job: Job, observed: Observed, now: number): Outcome<StreamJobStatus> {
  const { revisions, size, deployment, workers, wait } = observed;
  const { autoscaled } = size;
  const load = autoscaled && size.replicas === 0 ? autoscaled.load : observed.load;
  const current = 'kind' in deployment ? currentWorkers(deployment, workers) : [];
  const ofWorkers =
    'kind' in deployment ? judgeWorkers(job, { deployment, workers, size }, now) : verdictOf(deployment);
  const earlierServe = workers.some((worker) => !current.includes(worker) && isReady(worker) && !isLeaving(worker));
  // Workers that fail while their store is away say nothing against their spec.
  const attempt = {
    verdict: wait ? { ...ofWorkers, isOutage: true } : ofWorkers,
    replicas: size.replicas,
    earlierServe,
  };
  const record = followRollout(job, revisions, attempt, now);

  const { good } = revisions;
  const failure = record.rollout?.failure;
  const isGivenUpNow = failure !== undefined && !failureOf(job, revisions);
  const undone =
    failure && good && rolledBack(failure, good, isGivenUpNow ? { ...ofWorkers, state: 'progressing' } : ofWorkers);
  const waiting = wait && waitingVerdict(wait, ofWorkers);
  const verdict =
    (!job.spec.suspend && !wait?.holdsChange && undone) || waiting || withEarlier(ofWorkers, earlierServe);
  // While old workers hold the tasks, their lag says nothing about the present spec.
  const lagClaim = caughtUp(verdict.state === 'ready' ? load : undefined, holds(job, 'CaughtUp'));
  const events: JobEvent[] =
    undone && isGivenUpNow
      ? [{ type: 'Warning', reason: 'RolledBack', message: undone.message }]
      : newsOf(job, verdict);
  // The autoscaler's own Event has said more than that a size is on its way, or was reached.
  const isTold =
    verdict.state === 'ready' && [verdict, conditionOf(job, 'Ready')].some((cause) => cause?.reason === 'Scaling');
  const own = [
    lagClaim,
    ...(autoscaled ? [autoscaled.condition] : []),
    ...(undone ? [claim('RolledBack', true, undone)] : []),
  ];
  const isIdle = size.replicas === 0 && ofWorkers.state === 'ready' && workers.length === 0;

  return {
    status: {
      ...standing(job, verdict, own, now),
      ...record,
      workers: workers.filter((worker) => !isLeaving(worker)).length,
      readyWorkers: countWorking(current, now),
      selector: Object.entries(selectorOf(job))
        .map(([label, value]) => `${label}=${value}`)
        .join(','),
      ...figuresOf(job, load, lagClaim.status, now),
      // Only once a worker has run there, so that deletion does not wait for a broker that was a typing error.
      homes: !failure && current.some(isReady) ? allHomes(job) : job.status?.homes,
    },
    deeds: 'kind' in deployment ? autoscaled?.changes : [],
    events: [...(('kind' in deployment && autoscaled?.events) || []), ...(isTold ? [] : events)],
    // The decision to go back is written first, and acted on by the next reconcile.
    againInMs: isGivenUpNow ? 0 : isIdle ? size.againInMs : pollMs[ofWorkers.state],
  };
}

function waitingVerdict(
  { obstacle, holdsChange }: Required<Observed>['wait'],
  ofWorkers: Verdict,
): Verdict | undefined {
  if (holdsChange)
    return { ...obstacle, message: `${obstacle.message}\nUntil then the job runs as it did before the change.` };
  return ofWorkers.state === 'ready' ? undefined : obstacle;
}

function withEarlier(verdict: Verdict, earlierServe: boolean): Verdict {
  const isFault = verdict.state === 'hindered' || verdict.state === 'stalled';
  return isFault && earlierServe
    ? { ...verdict, message: `${verdict.message}\nWorkers of the previous spec are still running.` }
    : verdict;
}
