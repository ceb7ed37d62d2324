import type { ReactNode } from 'react';
import type { Run, Schedule } from '../../server/jobs/api.ts';
import { count } from '../kit/format.ts';
import { Badge } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { Absent, When } from '../kit/time.tsx';

const tones = { Waiting: 'neutral', Running: 'busy', Completed: 'good', Failed: 'bad', Replaced: 'neutral' } as const;
const causes = { Spec: 'New spec', Schedule: 'Schedule', RunNow: 'Run now' } as const;

function RunBadge({ result }: Pick<Run, 'result'>): ReactNode {
  return <Badge tone={tones[result]}>{result}</Badge>;
}

const rowsColumn = (title: string, name: 'read' | 'written' | 'rejected'): Column<Run> => ({
  title,
  kind: 'number',
  cell: ({ rows }) => (rows ? count(rows[name]) : <Absent />),
});

const columns: Column<Run>[] = [
  {
    title: 'Run',
    kind: 'prose',
    cell: ({ name, message }) => (
      <>
        {name}
        {message && <div className="muted small">{message}</div>}
      </>
    ),
  },
  { title: 'Result', cell: ({ result }) => <RunBadge result={result} /> },
  { title: 'Cause', cell: ({ cause }) => causes[cause] },
  { title: 'For', cell: ({ scheduledTime }) => <When exact time={scheduledTime} /> },
  { title: 'Started', cell: ({ startTime }) => <When time={startTime} /> },
  { title: 'Took', kind: 'number', cell: ({ duration }) => duration ?? <Absent /> },
  rowsColumn('Read', 'read'),
  rowsColumn('Written', 'written'),
  rowsColumn('Rejected', 'rejected'),
];

export function RunsTable({ label, runs }: { label: string; runs: readonly Run[] }): ReactNode {
  return <Table bounded label={label} columns={columns} rows={runs} keyOf={({ name }) => name} />;
}

export function ScheduleLine({ text, timeZone, next }: Schedule): ReactNode {
  return (
    <span>
      <code>{text}</code> {timeZone}
      {next && (
        <>
          , next <When time={next} />
        </>
      )}
    </span>
  );
}
