import type { Objects } from '../../../operator/kube/resources.ts';
import { labelOf } from '../find.ts';
import type { Paint } from '../paint.ts';
import type { Resource } from '../resources.ts';
import { summarize } from '../summary.ts';
import { ageOf, ago, type Cell, columns, grouped, healthStyles, roughly } from './layout.ts';

const mostCauses = 10;

/** A row for each resource, and below them what is the matter with those that are not well. */
export function drawOverview(
  resources: readonly Resource[],
  allNamespaces: boolean,
  paint: Paint,
  now: number,
): string[] {
  const rows = resources.map((resource): Cell[] => {
    const { namespace, health, reason, created } = summarize(resource);
    const status: Cell = [reason, healthStyles[health]];
    return [allNamespaces ? namespace : '', labelOf(resource), status, ageOf(created, now), figuresOf(resource, now)];
  });
  const causes = resources.flatMap((resource) => {
    const { namespace, health, reason, message } = summarize(resource);
    const isAtWork = health === 'progressing' && ['Running', 'Starting'].includes(reason);
    if (!message || isAtWork || health === 'healthy' || health === 'suspended') return [];
    const label = labelOf(resource) + (allNamespaces ? ` -n ${namespace}` : '');
    return [`${paint(`${label}:`, healthStyles[health])} ${paint(message.split('\n')[0] ?? '')}`];
  });
  const more =
    causes.length > mostCauses ? [`And ${causes.length - mostCauses} more. weir status NAME shows one.`] : [];
  return [
    ...columns(['NAMESPACE', 'NAME', 'STATUS', 'AGE', 'DETAILS'], rows, paint),
    ...(causes.length > 0 ? ['', ...causes.slice(0, mostCauses), ...more] : []),
  ];
}

export function figuresOf(resource: Resource, now: number): string {
  const figures =
    resource.kind === 'StreamJob'
      ? streamFigures(resource)
      : resource.kind === 'BatchJob'
        ? batchFigures(resource, now)
        : storeFigures(resource, now);
  return figures.filter(Boolean).join(', ');
}

type Figures = (string | false | undefined)[];

function streamFigures({ status = {} }: Objects['StreamJob']): Figures {
  const { readyWorkers = 0, workers = 0, lag, rate } = status;
  return [
    workers === 0 ? 'no workers' : `${readyWorkers}/${workers} workers`,
    lag !== undefined && `lag ${grouped(lag)}`,
    workers > 0 && rate !== undefined && `${grouped(rate)} rows/s`,
  ];
}

function batchFigures({ status = {} }: Objects['BatchJob'], now: number): Figures {
  const { runs = [], phase, splits, nextScheduledTime } = status;
  const run = runs.find(({ result }) => result === 'Running') ?? runs.find(({ result }) => result !== 'Waiting');
  const next = nextScheduledTime && `next in ${roughly(Date.parse(nextScheduledTime) - now)}`;
  if (!run) return ['no run yet', next];
  if (run.result === 'Running')
    return [`started ${ago(run.startTime, now) || 'now'}`, phase && `${phase} ${splits}`, next];
  return [
    `${run.result.toLowerCase()} ${ago(run.finishTime, now)}`.trim(),
    run.result === 'Completed' && run.rows && `${grouped(run.rows.written)} written`,
    Boolean(run.rows?.rejected) && `${grouped(run.rows?.rejected)} rejected`,
    next,
  ];
}

function storeFigures({ spec, status = {} }: Objects['ShardedStore'], now: number): Figures {
  const { shards = [], version = '', lastBackupTime } = status;
  const serving = shards.filter(({ state, health }) => state === 'Active' && health !== 'Down').length;
  return [
    `${spec.engine} ${version}`.trim(),
    `${serving}/${spec.shards ?? 1} ${spec.engine === 'mongodb' ? 'shards' : 'nodes'}`,
    ...shards.map(({ name, state, drain }) => state === 'Draining' && `${name} drained ${drain?.percent ?? 0}%`),
    lastBackupTime && `backup ${ago(lastBackupTime, now)}`,
  ];
}
