import type { WorkerLoad, WorkerStatus } from '../../../crds/worker.ts';
import { ShuffleTasks } from './shuffle-tasks.ts';
import type { StageTasks } from './stage-tasks.ts';

/** What a worker says of itself after a turn. */
export function runningStatus(stages: readonly StageTasks[], load: WorkerLoad | undefined): Partial<WorkerStatus> {
  const shuffled = stages.filter((stage) => stage instanceof ShuffleTasks);
  const timed = shuffled.filter(({ stage }) => Number.isFinite(stage.pane));
  const emitted = Math.min(...timed.flatMap(({ tasks }) => tasks.map((task) => task.emitted)));
  const received = shuffled.flatMap(({ stage, tasks }) =>
    tasks.map(({ index, received: rows }) => ({ stage: stage.id, task: index, rows })),
  );
  return {
    phase: 'running',
    message: undefined,
    lag: totalLag(stages),
    received,
    load,
    watermark: Number.isFinite(emitted) ? emitted : undefined,
  };
}

/** Unknown until every stage knows its own. */
export function totalLag(stages: readonly StageTasks[]): number | undefined {
  return stages.some(({ lag }) => lag === undefined) ? undefined : stages.reduce((sum, { lag = 0 }) => sum + lag, 0);
}
