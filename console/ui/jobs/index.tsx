import type { ReactNode } from 'react';
import type { JobRow } from '../../server/jobs/api.ts';
import { count } from '../kit/format.ts';
import { Link, pathOf, useAddress } from '../kit/router.tsx';
import type { Column } from '../kit/table.tsx';
import { Absent, When } from '../kit/time.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { ListPage } from '../resources/list-page.tsx';
import { NoSuchPage } from '../shell/no-such-page.tsx';
import { JobPage } from './job-page.tsx';

function LastRun({ lastRun, schedule }: JobRow): ReactNode {
  return (
    <>
      {lastRun ? (
        <>
          {lastRun.result} {lastRun.finishTime && <When time={lastRun.finishTime} />}
        </>
      ) : (
        <Absent />
      )}
      {schedule?.next && (
        <div className="muted small">
          next <When time={schedule.next} />
        </div>
      )}
    </>
  );
}

const figure = (value?: number) => (value === undefined ? <Absent /> : count(value));
const columns: Column<JobRow>[] = [
  {
    title: 'Workers',
    kind: 'number',
    cell: ({ workers }) => (workers ? workers.all && `${workers.ready} of ${workers.all}` : <Absent />),
  },
  { title: 'Rows/s', kind: 'number', cell: ({ rate }) => figure(rate) },
  { title: 'Lag', kind: 'number', cell: ({ lag }) => figure(lag) },
  { title: 'Last run', cell: (job) => <LastRun {...job} /> },
];

function JobList(): ReactNode {
  return (
    <ListPage
      noun="job"
      title="Jobs"
      pathOf={({ namespace, kind, name }) => pathOf('jobs', namespace, kind === 'StreamJob' ? 'stream' : 'batch', name)}
      describe={({ kind, schedule }) =>
        kind === 'StreamJob' ? 'Stream' : schedule ? `Batch, ${schedule.text}` : 'Batch'
      }
      columns={columns}
      advice={(flag) => (
        <>
          <p>
            Start one with <code>weir init</code>, or with “Save as job” in a <Link to="/notebooks">notebook</Link>. It
            shows here once it is applied.
          </p>
          <pre>kubectl apply{flag} -f job.yaml</pre>
        </>
      )}
    />
  );
}

/** For /jobs and all below it, and for /run. */
export default function Jobs(): ReactNode {
  const { run = 'Run' } = useVisitor();
  const { parts } = useAddress();
  const [section, namespace, kind, name] = parts;
  if (parts.length === 1) return section === 'run' ? <JobPage path="/run" name={run} /> : <JobList />;
  if (parts.length !== 4 || !name || (kind !== 'stream' && kind !== 'batch')) return <NoSuchPage />;
  return <JobPage key={pathOf(...parts)} path={pathOf(...parts)} name={name} namespace={namespace} />;
}
