import type { ClusterClient } from '../../../cli/cluster/client.ts';
import { type AnyJob, podsOf } from '../../../cli/cluster/resources.ts';
import type { Objects, Pod } from '../../../operator/kube/resources.ts';
import { poll } from '../live.ts';
import { clusterOf, Refusal } from '../refusal.ts';
import type { Visitor } from '../visitor.ts';
import type { JobAction, JobView, Worker } from './api.ts';
import { readEvents } from './events.ts';
import { partOf } from './failures.ts';
import { portAsker, readFigures } from './figures.ts';
import { graphOfPlan, graphOfSpec } from './graph.ts';
import type { JobMemories } from './job-memory.ts';
import { outlineOfSpec } from './outline.ts';
import { jobRow } from './rows.ts';

const everyMs = 2000;
/** Events and rights change seldom, and cost the API server more. They are read this often, and when the job changes. */
const seldomMs = 10_000;

export interface JobAddress {
  readonly namespace: string;
  readonly kind: 'stream' | 'batch';
  readonly name: string;
}

export async function getJob(client: ClusterClient, { namespace, kind, name }: JobAddress): Promise<AnyJob> {
  const job = await client.find(kind === 'stream' ? 'StreamJob' : 'BatchJob', namespace, name);
  if (job) return job;
  throw new Refusal(404, 'NotFound', `The namespace "${namespace}" has no ${kind} job named "${name}".`);
}

/** The operator would take back a change to the spec of a job that a store owns. */
export function actionsOf({ kind, metadata, spec }: AnyJob): JobAction[] {
  if (metadata.deletionTimestamp) return [];
  const isOwned = metadata.ownerReferences?.some((owner) => owner.kind === 'ShardedStore');
  const pausing: JobAction[] = isOwned ? [] : [spec.suspend ? 'resume' : 'suspend'];
  return kind === 'BatchJob' && !spec.suspend ? [...pausing, 'run'] : pausing;
}

function workerOf({ metadata, spec, status }: Pod): Worker {
  const containers = status?.containerStatuses ?? [];
  const ready = containers.length > 0 && containers.every(({ ready }) => ready);
  const reason = containers.map(({ state }) => state?.waiting?.reason ?? state?.terminated?.reason).find(Boolean);
  const phase = status?.phase === 'Running' && !ready ? 'NotReady' : (status?.phase ?? 'Pending');
  return {
    name: metadata.name,
    state: metadata.deletionTimestamp ? 'Terminating' : (reason ?? phase),
    ready,
    restarts: containers.reduce((sum, { restartCount }) => sum + restartCount, 0),
    node: spec?.nodeName,
    created: metadata.creationTimestamp,
  };
}

function runsOf({ status }: Objects['BatchJob']): Pick<JobView, 'runs' | 'phases' | 'totals'> {
  const runs = status?.runs ?? [];
  const run = runs.find(({ result }) => result !== 'Waiting');
  const timeOf = (text?: string) => (text === undefined ? undefined : Date.parse(text));
  return {
    runs,
    phases: (run?.phases ?? []).map(({ name, splits, done }) => ({ name, splits, done, finished: done >= splits })),
    totals: run && { ...run.rows, startedAt: timeOf(run.startTime), endedAt: timeOf(run.finishTime) },
  };
}

/** Each turn reads the job and its pods anew as the visitor, so a right that is taken away counts at once. */
export function followJob(visitor: Visitor, address: JobAddress, memories: JobMemories, signal: AbortSignal) {
  const { client } = clusterOf(visitor);
  const ask = portAsker(client, visitor.inCluster);
  const { namespace, name, kind } = address;

  async function readSeldom(job: AnyJob) {
    const right = { verb: 'patch', group: 'weir.dev', resource: `${kind}jobs`, namespace, name };
    const [events, mayChange] = await Promise.all([readEvents(client, job), client.may(right)]);
    const outline = outlineOfSpec(job, visitor.packFolders);
    return {
      at: Date.now(),
      version: job.metadata.resourceVersion,
      events,
      mayChange,
      outline,
      steps: graphOfSpec(outline),
    };
  }
  let seldom: Awaited<ReturnType<typeof readSeldom>> | undefined;

  async function read(): Promise<JobView> {
    const job = await getJob(client, address);
    if (seldom?.version !== job.metadata.resourceVersion || Date.now() - seldom.at > seldomMs) {
      seldom = await readSeldom(job);
    }
    const pods = await partOf(client.list('Pod', podsOf(job)), client);
    const memory = pods.problem ? undefined : memories.of(job.metadata.uid);
    const figures = memory
      ? await readFigures(job, pods.items, ask, memory)
      : {
          history: { everyMs, points: [] },
          tasks: [],
          figuresProblem: `The charts need the job's pods: ${pods.problem}`,
        };
    // A plan counts for as long as its pod runs, since the spec may have changed after that.
    const planner = pods.items.find(({ metadata }) => metadata.uid === memory?.plan?.pod);
    const plan = planner?.status?.phase === 'Running' ? memory?.plan?.value : undefined;
    return {
      ...jobRow(job),
      kind,
      pipeline: job.spec.pipeline,
      actions: seldom.mayChange ? actionsOf(job) : [],
      graph: plan ? graphOfPlan(plan, seldom.outline) : seldom.steps,
      ...figures,
      ...(job.kind === 'BatchJob' ? runsOf(job) : { phases: [] }),
      pods: { ...pods, items: pods.items.map(workerOf).sort((a, b) => b.created.localeCompare(a.created)) },
      events: seldom.events,
    };
  }
  return poll(read, everyMs, signal);
}
