import './task-loads.css';
import type { ReactNode } from 'react';
import type { Graph, Task } from '../../server/jobs/api.ts';
import { bytes, count, percent, rough } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { Badge } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { Absent } from '../kit/time.tsx';
import { loadOf, type StageLoad } from './stage-load.ts';

/** More bars than this have no room for their numbers. */
const mostLabelled = 12;

function columnsFor(noun: string, tasks: readonly Task[]): Column<Task>[] {
  const optional = (title: string, name: 'lag' | 'stateBytes', format: (value: number) => string): Column<Task>[] =>
    tasks.some((task) => task[name] !== undefined)
      ? [{ title, kind: 'number', cell: ({ [name]: value }) => (value === undefined ? <Absent /> : format(value)) }]
      : [];
  return [
    { title: noun, cell: ({ task }) => task },
    { title: 'Rows/s', kind: 'number', cell: ({ rowsPerSecond }) => count(rowsPerSecond) },
    { title: 'Rows', kind: 'number', cell: ({ rows }) => count(rows) },
    ...optional('Lag', 'lag', count),
    ...optional('State', 'stateBytes', bytes),
    ...(tasks[0]?.worker ? [{ title: 'Worker', cell: ({ worker }: Task) => worker }] : []),
  ];
}

function Stage({ name, noun, load }: { name: string; noun: string; load: StageLoad }): ReactNode {
  const { tasks, skew, mean, peak, isRate } = load;
  const unit = isRate ? 'rows/s' : 'rows';
  const heightOf = (value: number) => `${peak > 0 ? (100 * value) / peak : 0}%`;
  const verdict = skew
    ? `${noun} ${skew.task} has ${percent(skew.share)} of the rows, ${skew.times.toFixed(1)} times the mean.`
    : peak > 0
      ? `The busiest has ${count(peak)} ${unit}, and the mean is ${count(mean)}.`
      : 'No rows have come yet.';
  return (
    <div className="stage-load">
      <div className="row">
        <h3>{name}</h3>
        {skew && <Badge tone="warn">Skewed</Badge>}
      </div>
      <p className="muted small">{verdict}</p>
      <div
        className="bars"
        role="img"
        aria-label={`Load of ${name}. ${verdict}`}
        data-dense={tasks.length > mostLabelled}
      >
        {tasks.map(({ task, load, isHot }) => (
          <div key={task} className="bar" data-hot={isHot} title={`${noun} ${task}: ${count(load)} ${unit}`}>
            <div style={{ height: heightOf(load) }}>
              <span>{rough(load)}</span>
            </div>
            <span>{task}</span>
          </div>
        ))}
        {peak > 0 && tasks.length > 1 && <div className="mean" style={{ bottom: heightOf(mean) }} />}
      </div>
      <details>
        <summary className="muted small" aria-label={`Values of ${name}`}>
          Values
        </summary>
        <Table bounded label={`Load of ${name}`} columns={columnsFor(noun, tasks)} rows={tasks} />
      </details>
    </div>
  );
}

export function TaskLoads({ graph, tasks }: { graph: Graph; tasks: readonly Task[] }): ReactNode {
  const stages = new Set([...graph.nodes.map(({ id }) => id), ...tasks.map(({ stage }) => stage)]);
  const isShuffled = (stage: string) => graph.edges.some(({ to, kind }) => to === stage && kind === 'shuffle');
  return (
    <Card title="Load by task" aside="rows a second over the last minute; the line is the mean">
      <div className="stage-loads">
        {[...stages].map((stage) => {
          const load = loadOf(stage, tasks);
          const noun = graph.from === 'plan' && !isShuffled(stage) ? 'Partition' : 'Task';
          return load && <Stage key={stage} name={stage} noun={noun} load={load} />;
        })}
      </div>
    </Card>
  );
}
