import type { ReactNode } from 'react';
import type { EventSummary, Part } from '../../server/jobs/api.ts';
import { Card } from '../kit/page.tsx';
import { Badge, Empty } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { When } from '../kit/time.tsx';

const columns: Column<EventSummary>[] = [
  { title: 'When', cell: ({ time }) => <When time={time} /> },
  {
    title: 'Reason',
    cell: ({ type, reason }) => <Badge tone={type === 'Warning' ? 'warn' : 'neutral'}>{reason}</Badge>,
  },
  {
    title: 'Message',
    kind: 'prose',
    cell: ({ message, count }) => (
      <>
        {message}
        {count > 1 && <span className="muted"> ({count} times)</span>}
      </>
    ),
  },
];

export function Forbidden({ problem }: { problem: string }): ReactNode {
  return (
    <Empty icon="lock" title="Not allowed">
      <p>{problem}</p>
    </Empty>
  );
}

export function Events({ items, problem, isLocal }: Part<EventSummary> & { isLocal?: boolean }): ReactNode {
  return (
    <Card title="Events">
      {problem && <Forbidden problem={problem} />}
      {items.length > 0 && <Table label="Events" columns={columns} rows={items} />}
      {items.length === 0 && !problem && (
        <Empty title="No events">
          <p>
            {isLocal
              ? 'What the run says in the terminal shows here too.'
              : 'Nothing has happened lately. Kubernetes keeps Events for about an hour.'}
          </p>
        </Empty>
      )}
    </Card>
  );
}
