import { formatElapsed } from '../../../crds/duration.ts';
import type { Run } from '../../../crds/schema/batch-job.ts';
import type { ShardStatus } from '../../../crds/schema/sharded-store.ts';
import type { Paint, Style } from '../paint.ts';
import type { EventSummary, Resource } from '../resources.ts';
import { summarize } from '../summary.ts';
import type { Inspection, PodSummary } from './inspect.ts';
import { ageOf, ago, type Cell, columns, grouped, healthStyles, indented, paragraph, sizeOf } from './layout.ts';
import { figuresOf } from './overview.ts';

/** The others repeat the verdict, or the runs. */
const ownConditions = ['CaughtUp', 'Autoscaling', 'RolledBack'];
const mostRuns = 10;
const styles: Readonly<Record<string, Style>> = {
  ...{ Completed: 'green', Healthy: 'green', Failed: 'red', Down: 'red' },
  ...{ Waiting: 'yellow', Degraded: 'yellow', Draining: 'yellow', Joining: 'yellow' },
};
const styled = (word: string): Cell => [word, styles[word]];

export function drawDetail(resource: Resource, inspection: Inspection, paint: Paint, now: number): string[] {
  const { kind, namespace, name, health, reason, message, created } = summarize(resource);
  const section = (title: string, heads: string[], rows: Cell[][]): string[] =>
    rows.length > 0 ? ['', paint(title, 'bold'), ...indented(columns(heads, rows, paint))] : [];
  const runs = resource.kind === 'BatchJob' ? (resource.status?.runs ?? []).slice(0, mostRuns) : [];
  const phased = runs.find(({ result }) => result !== 'Waiting');
  const shards = resource.kind === 'ShardedStore' ? (resource.status?.shards ?? []) : [];
  const failures = runs.filter((run) => run.result === 'Failed' && run.message && !message.includes(run.message));
  return [
    `${paint(`${kind} ${name}`, 'bold')} in ${paint(namespace)}, ${ageOf(created, now)} old: ${paint(reason, healthStyles[health])}`,
    ...indented(paragraph(message, paint)),
    '',
    ...indented(factsOf(resource, now).map(([label, text]) => `${paint(label.padEnd(12), 'dim')}${paint(text)}`)),
    ...section(
      'Runs',
      runHeads,
      runs.map((run) => runRow(run, now)),
    ),
    ...indented(failures.map((run) => `${paint(`${run.name}:`, 'red')} ${paint(run.message?.split('\n')[0] ?? '')}`)),
    ...section(`Phases of ${phased?.name}`, ['PHASE', 'SPLITS', 'TOOK'], phaseRows(phased, now)),
    ...section('Shards', shardHeads, shards.map(shardRow)),
    ...section(
      kind === 'ShardedStore' ? 'Members' : 'Workers',
      podHeads,
      inspection.pods.map((pod) => podRow(pod, now)),
    ),
    ...section(
      'Events',
      ['AGE', 'REASON', 'MESSAGE'],
      inspection.events.map((event) => eventRow(event, now)),
    ),
    ...inspection.withheld.flatMap((why) => ['', paint(`Not all is shown: ${why}`, 'dim')]),
  ];
}

function factsOf(resource: Resource, now: number): [label: string, text: string][] {
  const facts: Record<string, string | undefined> = { Now: figuresOf(resource, now) };
  if (resource.kind === 'ShardedStore') facts.Secret = resource.status?.connectionSecret;
  else facts.Pipeline = resource.spec.pipeline;
  if (resource.kind === 'BatchJob') {
    const { schedule, timeZone = 'UTC', after } = resource.spec;
    Object.assign(facts, { Schedule: schedule && `${schedule} (${timeZone})`, After: after?.join(', ') });
  }
  for (const { type, status, message } of resource.status?.conditions ?? []) {
    const isShown = ownConditions.includes(type) || (resource.kind === 'ShardedStore' && type === 'Ready');
    if (isShown) facts[type] = `${status}. ${message.replaceAll('\n', ' ')}`;
  }
  return Object.entries(facts).flatMap(([label, text]) => (text ? [[label, text]] : []));
}

const runHeads = ['RUN', 'RESULT', 'CAUSE', 'STARTED', 'TOOK', 'READ', 'REJECTED', 'WRITTEN'];

function runRow({ name, result, cause, startTime, duration = '', rows }: Run, now: number): Cell[] {
  return [
    name,
    styled(result),
    cause,
    ago(startTime, now),
    duration,
    ...[rows?.read, rows?.rejected, rows?.written].map(grouped),
  ];
}

function phaseRows(run: Run | undefined, now: number): Cell[][] {
  return (run?.phases ?? []).map(({ name, done, splits, startTime, finishTime = run?.finishTime }) => [
    name,
    `${done}/${splits}`,
    startTime ? formatElapsed((finishTime ? Date.parse(finishTime) : now) - Date.parse(startTime)) : '',
  ]);
}

const shardHeads = ['SHARD', 'STATE', 'HEALTH', 'MEMBERS', 'SIZE', 'SHARE', 'DRAINED'];

function shardRow({ name, state, health, members, readyMembers, bytes, share, drain }: ShardStatus): Cell[] {
  const left = drain?.chunks ? `, ${drain.chunks} chunks left` : '';
  const [part, drained] = [share === undefined ? '' : `${share}%`, drain ? `${drain.percent ?? 0}%${left}` : ''];
  return [name, styled(state), styled(health), `${readyMembers}/${members}`, sizeOf(bytes), part, drained];
}

const podHeads = ['POD', 'STATE', 'RESTARTS', 'AGE', 'READ', 'REJECTED', 'LATE', 'WRITTEN', 'LAG', 'WATERMARK'];

function podRow({ name, state, ready, restarts, created, worker }: PodSummary, now: number): Cell[] {
  const { rows, lag, watermark } = worker ?? {};
  return [
    name,
    [state === 'Running' && !ready ? 'NotReady' : state, ready ? 'green' : 'yellow'],
    restarts > 0 ? String(restarts) : '',
    ageOf(created, now),
    ...[rows?.read, rows?.rejected || undefined, rows?.late || undefined, rows?.written, lag].map(grouped),
    (watermark && new Date(watermark).toJSON()?.replace(/\.\d+Z$/, 'Z')) || '',
  ];
}

function eventRow({ time, type, reason, message, count }: EventSummary, now: number): Cell[] {
  const times = count > 1 ? ` (${count} times)` : '';
  return [ageOf(time, now), [reason, type === 'Warning' ? 'yellow' : undefined], message.split('\n')[0] + times];
}
