import type { WorkerStatus } from '../../../crds/worker.ts';
import type { Pod } from '../../../operator/kube/resources.ts';
import { messageOf } from '../../../runner/errors.ts';
import { type ClusterClient, hasStatus } from '../client.ts';
import { explainFailure } from '../failures.ts';
import { type EventSummary, eventsOf, podsOf, type Resource, summarizeEvents } from '../resources.ts';

export interface PodSummary {
  readonly name: string;
  /** As kubectl has it, such as Running or CrashLoopBackOff. */
  readonly state: string;
  readonly ready: boolean;
  readonly restarts: number;
  readonly created: string;
  /** What its port says, if the user may ask. */
  readonly worker?: Pick<WorkerStatus, 'tasks' | 'rows' | 'lag' | 'watermark'>;
}

export interface Inspection {
  readonly pods: readonly PodSummary[];
  readonly events: readonly EventSummary[];
  /** What the user may not see. */
  readonly withheld: readonly string[];
}

const mostEvents = 10;
const mostAsked = 32;
const workerPatienceMs = 2000;

/** What the resource's status does not hold. */
export async function inspect(client: ClusterClient, resource: Resource): Promise<Inspection> {
  const withheld: string[] = [];
  const unlessRefused = (error: unknown): never[] => {
    if (!hasStatus(error, 403)) throw error;
    withheld.push(messageOf(explainFailure(error, client)));
    return [];
  };
  const [pods, events] = await Promise.all([
    client.list('Pod', podsOf(resource)).catch(unlessRefused),
    client.list('Event', eventsOf(resource)).catch(unlessRefused),
  ]);
  // A finished pod's story is told by its run.
  const live = pods.filter(({ status }) => resource.kind !== 'BatchJob' || status?.phase !== 'Succeeded');
  const summaries = live.map(async (pod, index) => {
    const answers = resource.kind !== 'ShardedStore' && pod.status?.phase === 'Running' && index < mostAsked;
    return { ...summarizePod(pod), worker: answers ? await askWorker(client, pod) : undefined };
  });
  return { pods: await Promise.all(summaries), events: summarizeEvents(events).slice(-mostEvents), withheld };
}

async function askWorker(client: ClusterClient, pod: Pod): Promise<PodSummary['worker']> {
  try {
    const signal = AbortSignal.timeout(workerPatienceMs);
    const { tasks, rows, lag, watermark } = await client.askWorker<WorkerStatus>(pod, '/status', signal);
    return rows && { tasks, rows, lag, watermark };
  } catch {
    return undefined;
  }
}

function summarizePod({ metadata, status = {} }: Pod): PodSummary {
  const { initContainerStatuses: inits = [], containerStatuses: containers = [], phase = 'Pending' } = status;
  const reasonOf = ({ state }: (typeof containers)[number]) => state?.waiting?.reason ?? state?.terminated?.reason;
  const inInit = inits.map(reasonOf).find((reason) => reason && !['Completed', 'PodInitializing'].includes(reason));
  const own = status.reason ?? (inInit && `Init:${inInit}`) ?? containers.map(reasonOf).find(Boolean) ?? phase;
  return {
    name: metadata.name,
    state: metadata.deletionTimestamp ? 'Terminating' : own,
    ready: containers.length > 0 && containers.every(({ ready }) => ready),
    restarts: [...inits, ...containers].reduce((sum, { restartCount }) => sum + restartCount, 0),
    created: metadata.creationTimestamp,
  };
}
