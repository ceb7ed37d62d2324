import { type ClusterClient, hasStatus } from '../../../cli/cluster/client.ts';
import type { AnyJob } from '../../../cli/cluster/resources.ts';
import type { Pod } from '../../../operator/kube/resources.ts';
import { workerContainer } from '../../../operator/workers/pod-template.ts';
import { readWorkerPort } from '../../../operator/workers/reports.ts';
import type { JobView } from './api.ts';
import type { JobMemory } from './job-memory.ts';
import { checkedHistory, checkedPlan } from './worker-answers.ts';

const longestAnswer = 1024 * 1024;
/** A worker that has only just started does not listen yet. */
const startingMs = 30_000;

export type AskPort = (pod: Pod, path: `/${string}`) => Promise<unknown>;
type Figures = Pick<JobView, 'history' | 'tasks' | 'figuresProblem'>;

/** In a cluster the console reaches pods itself, so that a viewer needs no right to proxy to them. */
export function portAsker(client: ClusterClient, inCluster: boolean): AskPort {
  if (!inCluster) return (pod, path) => client.askWorker(pod, path, AbortSignal.timeout(3000));
  return async (pod, path) => JSON.parse((await readWorkerPort(pod, path, { longestAnswer })) ?? '');
}

function runningSince(pod: Pod): number | undefined {
  const started = pod.status?.containerStatuses?.find(({ name }) => name === workerContainer)?.state?.running
    ?.startedAt;
  return started === undefined ? undefined : Date.parse(started);
}

/** Asks each running worker for what is new, and one of them for the plan. */
export async function readFigures(
  job: AnyJob,
  pods: readonly Pod[],
  ask: AskPort,
  memory: JobMemory,
): Promise<Figures> {
  const running = pods.filter((pod) => runningSince(pod) !== undefined);
  const answers = await Promise.all(
    running.map(async (pod) => {
      try {
        const history = checkedHistory(await ask(pod, `/history?since=${memory.reached(pod.metadata.uid)}`));
        return { pod, history };
      } catch (error) {
        return { pod, refused: hasStatus(error, 403) };
      }
    }),
  );
  const now = Date.now();
  const heard = answers.flatMap(({ pod, history }) => (history ? [{ pod, history }] : []));
  for (const { pod, history } of heard) memory.note(pod.metadata.uid, history, now);
  if (running.length === 0 && job.kind === 'StreamJob') memory.noteNoWorker(now);

  const createdAt = (pod: Pod) => Date.parse(pod.metadata.creationTimestamp);
  const [newest] = heard.map(({ pod }) => pod).sort((a, b) => createdAt(b) - createdAt(a));
  if (newest && memory.plan?.pod !== newest.metadata.uid) {
    const value = checkedPlan(await ask(newest, '/plan').catch(() => undefined));
    if (value) memory.plan = { pod: newest.metadata.uid, value };
  }

  const silent = answers.filter(
    ({ pod, history }) => !history && !pod.metadata.deletionTimestamp && now - (runningSince(pod) ?? now) > startingMs,
  );
  return {
    history: memory.history(
      heard.map(({ pod }) => pod.metadata.uid),
      now,
    ),
    tasks: heard.flatMap(({ pod, history }) => history.tasks.map((task) => ({ ...task, worker: pod.metadata.name }))),
    figuresProblem: answers.some(({ refused }) => refused)
      ? `The charts come from the workers, and you may not get pods/proxy in the namespace "${job.metadata.namespace}". Ask an administrator for that right.`
      : silent.length > 0
        ? `The charts lack ${silent.length} of ${running.length} workers. ${silent[0]?.pod.metadata.name} gives no figures: it may be very busy, run an older image, or be shut off by a NetworkPolicy.`
        : undefined,
  };
}
