import { firstState, type Step, step } from '../autoscale/autoscaler.ts';
import { following } from '../autoscale/explain.ts';
import { annotationsOf, readNote } from '../autoscale/note.ts';
import { type Settings, settingsOf } from '../autoscale/settings.ts';
import type { Sighting } from '../autoscale/sleep.ts';
import { type Claim, claim, conditionOf, type JobEvent } from '../kube/conditions.ts';
import { ownerKey } from '../kube/ownership.ts';
import type { Objects } from '../kube/resources.ts';
import type { Worker } from '../workers/observe.ts';
import { revisionOf } from '../workers/pod-template.ts';
import type { StreamContext } from './context.ts';
import { homeOf, isSameHome } from './homes.ts';
import type { Load } from './lag.ts';
import type { Revision } from './revisions.ts';
import { secretsOf } from './secrets.ts';
import { isReady } from './verdict.ts';

type Job = Objects['StreamJob'];

export interface Size {
  readonly replicas: number;
  /** Why this is not what the spec might lead one to expect. */
  readonly note?: string;
  /** At zero, when to look at the job again. */
  readonly againInMs?: number;
  readonly autoscaled?: Autoscaled;
}

interface Autoscaled {
  /** For the Deployment. */
  readonly annotations: Record<string, string>;
  readonly condition: Claim;
  readonly changes: readonly JobEvent[];
  readonly events: readonly JobEvent[];
  readonly isChanged: boolean;
  /** At zero, from Kafka. */
  readonly load?: Load;
  /** To be called once the Deployment has this size, so that a decision which could not be written is made again. */
  remember(): void;
}

interface Seen {
  readonly running: Revision;
  /** The pods that are alive, of any spec. */
  readonly workers: readonly Worker[];
  readonly load?: Load;
}

/** Well within the time for which the lookout goes on unasked. */
const idleReconcileMs = 60_000;

export function sizeOf(job: Job, seen: Seen, context: StreamContext): Size {
  const { suspend, workers = {} } = job.spec;
  const settings = settingsOf(workers);
  const replicas = suspend ? 0 : (workers.replicas ?? Math.max(workers.min ?? 1, 1));
  if (replicas === 0) return stopped(job, seen, context);
  const isShared = seen.running.strategy.type !== 'Recreate';
  if (settings && isShared) return autoscaled(job, settings, seen, context);

  keepGroup(job, seen, context);
  return !isShared && (settings || replicas > 1)
    ? { replicas: 1, note: 'Workers share a job through Kafka, and this one has no Kafka source or state.kafka.' }
    : { replicas };
}

/** A job that is told to have no workers is never woken. */
function stopped(job: Job, seen: Seen, context: StreamContext): Size {
  const { failure } = keepGroup(job, seen, context);
  const note =
    failure && `Kafka will expire it after offsets.retention.minutes, since the operator cannot renew it: ${failure}`;
  return { replicas: 0, note, againInMs: job.status?.homes && idleReconcileMs };
}

/** Kafka must not forget a job while no worker is in its group, whether none is wanted or none can start. */
function keepGroup(job: Job, { workers }: Seen, { cluster, lookout }: StreamContext): Sighting {
  const home = homeOf(job);
  // The present spec may never have run, and then the state is where the last one left it.
  const kept = job.status?.homes?.findLast((known) => home && isSameHome(known, home)) ?? job.status?.homes?.at(-1);
  const key = ownerKey(job);
  if (!kept || workers.some(isReady)) {
    lookout.forget(key);
    return {};
  }
  const places = { id: kept.id, home: home && isSameHome(kept, home) ? home : kept, sources: [] };
  const { namespace } = job.metadata;
  return lookout.look({ key, namespace, places, hasWorkers: false, secrets: secretsOf(job, cluster) });
}

function autoscaled(job: Job, settings: Settings, seen: Seen, context: StreamContext): Size {
  const { cluster, scalings, startedAt } = context;
  const { running, load } = seen;
  const now = context.now();
  const [deployment] = cluster.owned('Deployment', job).filter(({ metadata }) => !metadata.deletionTimestamp);
  const replicas = deployment?.spec?.replicas ?? 0;
  const isNewRevision = revisionOf(deployment?.spec?.template) !== running.name;
  const note = { ...readNote(deployment), ...(isNewRevision && { capacity: undefined }) };
  const before = conditionOf(job, 'Autoscaling');
  const wasHindered = before?.status === 'False' && before.observedGeneration === job.metadata.generation;
  const state = scalings.get(running.name) ?? firstState(note, wasHindered ? before : undefined, now);

  const look = settings.min === 0 ? lookFor(job, seen, context) : undefined;
  let hasLooked = false;
  const next = step(state, {
    settings,
    replicas,
    note,
    isNewRevision,
    workers: seen.workers.filter(({ pod }) => revisionOf(pod) === running.name && !pod.metadata.deletionTimestamp),
    load,
    look:
      look &&
      (() => {
        hasLooked = true;
        return look();
      }),
    startedAt,
    now,
  });
  const { change, obstacle, sleep } = next;
  // What was seen before a job had work must not put it to sleep afterwards.
  if (!sleep && (!hasLooked || replicas === 0)) keepGroup(job, seen, context);

  const isChanged = next.replicas !== replicas;
  const capacity = isChanged ? next.state.policy.capacity : note.capacity;
  const isNewObstacle = obstacle && (before?.reason !== obstacle.reason || !wasHindered);
  return {
    replicas: next.replicas,
    againInMs: sleep && Math.max(1000, Math.min(idleReconcileMs, sleep.until - now)),
    autoscaled: {
      annotations: annotationsOf({ capacity, asleepSince: sleep?.since }),
      condition: claim('Autoscaling', !obstacle, obstacle ?? following(settings, look !== undefined)),
      changes: change ? [{ ...change, type: 'Normal' }] : [],
      events: isNewObstacle ? [{ ...obstacle, type: 'Warning' }] : [],
      isChanged,
      load: sleep && loadAtZero(job, sleep),
      remember: () => scalings.set(running.name, next.state, now),
    },
  };
}

/** Nothing unless every source is a topic. It goes by the spec that runs, which after a rollback is not the job's. */
function lookFor(job: Job, { running, workers }: Seen, context: StreamContext): (() => Sighting) | undefined {
  const [manifest = '{}'] = Object.values(running.manifest.data ?? {});
  const spec: Job['spec'] = JSON.parse(manifest).spec ?? {};
  const home = homeOf({ ...job, spec });
  const sources = (spec.sources ?? []).flatMap(({ name, kafka }) => (kafka ? [{ name, kafka }] : []));
  if (!home || sources.length === 0 || sources.length !== spec.sources?.length) return undefined;
  return () =>
    context.lookout.look({
      key: ownerKey(job),
      namespace: job.metadata.namespace,
      places: { id: home.id, home, sources },
      secrets: secretsOf(job, context.cluster),
      hasWorkers: workers.length > 0,
    });
}

/** Until a new operator has had its first look, what the last one wrote stands. */
function loadAtZero({ status }: Job, { sighting }: NonNullable<Step['sleep']>): Load | undefined {
  const lag = sighting.failure ? undefined : (sighting.survey?.lag ?? status?.lag);
  return lag === undefined ? undefined : { lag, rate: 0 };
}
