import { scheduleOf, scheduleProblems } from '../../crds/schedule.ts';
import type { Run } from '../../crds/schema/batch-job.ts';
import { didYouMean } from '../../crds/suggest.ts';
import type { Cluster } from '../kube/cluster.ts';
import { conditionOf, holds, timestamp, type Verdict } from '../kube/conditions.ts';
import { type BatchJob, isFinished, ledgerOf, openRequest, owesRun } from './ledger.ts';

/** What keeps a run from starting among the jobs that it comes after: the gravest, if there are several. */
export function predecessorObstacle(job: BatchJob, run: Run, cluster: Cluster): Verdict | undefined {
  const obstacles = (job.spec.after ?? []).flatMap((name) => {
    const predecessor = cluster.sibling('BatchJob', job, name);
    return (predecessor ? obstacleIn(predecessor, Date.parse(run.scheduledTime)) : missing(job, name, cluster)) ?? [];
  });
  const first = (state: Verdict['state']) => obstacles.find((obstacle) => obstacle.state === state);
  return first('stalled') ?? first('hindered') ?? obstacles[0];
}

function missing(job: BatchJob, name: string, cluster: Cluster): Verdict {
  const others = neighbours(job, cluster).map(({ metadata }) => metadata.name);
  const advice = didYouMean(name, others) || ' Create it, or remove it from after.';
  const message = `There is no BatchJob "${name}" in the namespace ${job.metadata.namespace}.${advice}`;
  return { state: 'hindered', reason: 'PredecessorMissing', message };
}

function obstacleIn(predecessor: BatchJob, time: number): Verdict | undefined {
  const { metadata, spec } = predecessor;
  const { isDone, hasFailed, awaited } =
    spec.schedule === undefined || scheduleProblems(spec).length > 0
      ? standingOnce(predecessor)
      : standingAt(predecessor, scheduleOf(spec.schedule, spec.timeZone).latest(time), time);
  if (isDone) return undefined;

  const fix = `See why with: kubectl describe batchjob ${metadata.name}`;
  if (hasFailed) {
    const message = `Waiting for ${awaited}, which has failed. This job goes on when a new run of it completes. ${fix}`;
    return { state: 'stalled', reason: 'PredecessorFailed', message };
  }
  if (holds(predecessor, 'Stalled') && !holds(predecessor, 'Failed')) {
    const message = `Waiting for ${awaited}, which is stalled (${conditionOf(predecessor, 'Stalled')?.reason}). ${fix}`;
    return { state: 'stalled', reason: 'PredecessorStalled', message };
  }
  const message = `Waiting for ${awaited} to complete.${spec.suspend ? ' That job is suspended.' : ''}`;
  return { state: 'progressing', reason: 'WaitingForPredecessor', message };
}

interface Standing {
  readonly isDone: boolean;
  readonly hasFailed: boolean;
  readonly awaited: string;
}

function standingOnce(predecessor: BatchJob): Standing {
  // The annotation changes no generation, so the conditions may be those of the run before.
  const isSettled = openRequest(predecessor, ledgerOf(predecessor)) === undefined;
  return {
    isDone: isSettled && holds(predecessor, 'Complete'),
    hasFailed: isSettled && holds(predecessor, 'Failed'),
    awaited: `"${predecessor.metadata.name}"`,
  };
}

/** A later run stands in for the one of the time `due`, which may have failed, been skipped or never been scheduled. */
function standingAt(predecessor: BatchJob, due: number, time: number): Standing {
  const { runs, completedThrough = '' } = ledgerOf(predecessor);
  const timeOf = ({ scheduledTime }: Run): number => Date.parse(scheduledTime);
  const since = runs.filter((run) => timeOf(run) >= due);
  const isBusy = since.some((run) => !isFinished(run) && timeOf(run) <= time);
  return {
    isDone: !isBusy && Date.parse(completedThrough) >= due,
    hasFailed: since.every(isFinished) && since[0]?.result === 'Failed',
    awaited: `the run of "${predecessor.metadata.name}" for ${timestamp(due)}`,
  };
}

/** The shortest way from a job through `after` back to itself. */
export function cycleThrough(job: BatchJob, cluster: Cluster): Verdict | undefined {
  const own = job.metadata.name;
  // The loop also visits the entries that it adds.
  const paths = new Map([[own, [own]]]);
  for (const [name, path] of paths) {
    const { after = [] } = (name === own ? job : cluster.sibling('BatchJob', job, name))?.spec ?? {};
    if (after.includes(own)) {
      const way = [...path, own].join(' → ');
      const message = `Each of these jobs waits for the next: ${way}. Remove one of the names from after.`;
      return { state: 'stalled', reason: 'DependencyCycle', message };
    }
    for (const next of after) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return undefined;
}

/** A job that would wait for ever if this one were deleted. The job is reconciled when that one changes. */
export function waitingSuccessor(job: BatchJob, cluster: Cluster): string | undefined {
  const [name] = neighbours(job, cluster)
    .filter(({ spec }) => spec.after?.includes(job.metadata.name))
    .filter((other) => other.spec.schedule !== undefined || owesRun(other, ledgerOf(other)))
    .map(({ metadata }) => metadata.name)
    .sort();
  return name && cluster.sibling('BatchJob', job, name)?.metadata.name;
}

function neighbours({ metadata }: BatchJob, cluster: Cluster): BatchJob[] {
  return cluster
    .all('BatchJob')
    .filter((other) => other.metadata.namespace === metadata.namespace && other.metadata.name !== metadata.name);
}
