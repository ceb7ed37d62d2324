import type { Task } from '../../server/jobs/api.ts';

/** Times the mean. Hashing alone seldom gets there, and it is within reach of a stage of two tasks. */
const skewedFrom = 1.75;
/** With fewer rows for each task, chance makes them uneven. */
const leastRows = 20;
/** Of the rows of the job's busiest stage. One that merges a few partials holds nothing up, however uneven it is. */
const leastShare = 0.05;

export interface StageLoad {
  /** In order, each once. */
  tasks: (Task & { load: number; isHot: boolean })[];
  rowsPerSecond: number;
  /** Otherwise the stage has been quiet for a minute, and loads are the rows since its tasks were assigned. */
  isRate: boolean;
  mean: number;
  peak: number;
  /** The busiest task, if it has too much. */
  skew?: { task: number; times: number; share: number };
}

export function loadOf(stage: string, all: readonly Task[]): StageLoad | undefined {
  // While workers change, two may claim a task for a moment.
  const own = [...new Map(all.filter((task) => task.stage === stage).map((task) => [task.task, task])).values()];
  if (own.length === 0) return undefined;
  const total = (name: 'rows' | 'rowsPerSecond') => own.reduce((sum, task) => sum + task[name], 0);
  const rowsPerSecond = total('rowsPerSecond');
  const isRate = rowsPerSecond > 0;
  const measure = isRate ? 'rowsPerSecond' : 'rows';
  const mean = total(measure) / own.length;
  const ofStages = new Map<string, number>();
  for (const task of all) ofStages.set(task.stage, (ofStages.get(task.stage) ?? 0) + task[measure]);
  const matters = total(measure) >= leastShare * Math.max(...ofStages.values());
  const isTelling =
    matters && Math.min(total('rows'), isRate ? rowsPerSecond * 60 : Infinity) >= leastRows * own.length;
  const tasks = own
    .map((task) => ({ ...task, load: task[measure], isHot: isTelling && task[measure] >= skewedFrom * mean }))
    .sort((a, b) => a.task - b.task);
  const busiest = tasks.reduce((most, task) => (task.load > most.load ? task : most));
  const times = busiest.load / mean;
  const skew = busiest.isHot ? { task: busiest.task, times, share: times / own.length } : undefined;
  return { tasks, rowsPerSecond, isRate, mean, peak: busiest.load, skew };
}
