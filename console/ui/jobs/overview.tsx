import type { ReactNode } from 'react';
import type { JobView, Part, PhaseView, Worker } from '../../server/jobs/api.ts';
import { counted } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { Badge, Empty, Notice } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { Absent, useNow, When } from '../kit/time.tsx';
import { Figures, Meter } from '../resources/figures.tsx';
import { RunsTable, ScheduleLine } from '../resources/runs.tsx';
import { Conditions } from '../resources/standing.tsx';
import { Charts } from './charts.tsx';
import { JobGraph } from './graph.tsx';
import { headlineOf } from './headline.ts';
import { TaskLoads } from './task-loads.tsx';

function Phases({ phases }: { phases: readonly PhaseView[] }): ReactNode {
  return (
    <Card title="Phases">
      <ol className="phases">
        {phases.map(({ name, splits, done = 0, finished }) => (
          <li key={name}>
            <strong>{name}</strong>
            <Meter label={name} share={finished ? 1 : done / (splits || 1)} tone={finished ? 'good' : undefined} />
            <span className="muted small">
              {splits === undefined ? (finished ? 'done' : 'waiting') : `${done} of ${counted(splits, 'split')} done`}
            </span>
          </li>
        ))}
      </ol>
    </Card>
  );
}

function Runs({ runs = [], schedule }: JobView): ReactNode {
  return (
    <Card title="Runs" aside={schedule && <ScheduleLine {...schedule} />}>
      {runs.length > 0 ? (
        <RunsTable label="Runs" runs={runs} />
      ) : (
        <Empty title="No run yet">{schedule?.next && <p>The first starts at the next time of the schedule.</p>}</Empty>
      )}
    </Card>
  );
}

const workerColumns: Column<Worker>[] = [
  { title: 'Pod', cell: ({ name }) => name },
  {
    title: 'State',
    cell: ({ state, ready }) => (
      <Badge tone={ready ? 'good' : state === 'Completed' ? 'neutral' : 'warn'}>{state}</Badge>
    ),
  },
  { title: 'Node', cell: ({ node }) => node ?? <Absent /> },
  { title: 'Restarts', kind: 'number', cell: ({ restarts }) => restarts },
  { title: 'Created', kind: 'number', cell: ({ created }) => <When time={created} /> },
];

function Workers({ items }: Part<Worker>): ReactNode {
  return (
    <Card title="Pods">
      <Table bounded label="Pods" columns={workerColumns} rows={items} />
    </Card>
  );
}

export function Overview({ job }: { job: JobView }): ReactNode {
  const now = useNow(5000);
  return (
    <>
      {(job.kind === 'stream' || job.totals) && <Figures figures={headlineOf(job, now)} />}
      {job.phases.length > 0 && <Phases phases={job.phases} />}
      <JobGraph graph={job.graph} tasks={job.tasks} />
      {job.runs && <Runs {...job} />}
      {job.figuresProblem && <Notice tone="neutral">{job.figuresProblem}</Notice>}
      <Charts job={job} />
      {job.tasks.length > 0 && <TaskLoads graph={job.graph} tasks={job.tasks} />}
      <Conditions conditions={job.conditions} />
      {job.pods && job.pods.items.length > 0 && <Workers {...job.pods} />}
    </>
  );
}
