import type { ReactNode } from 'react';
import type { ShardStatus, StoreRow } from '../../server/jobs/api.ts';
import { bytes, counted } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { Badge, Empty } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { Absent } from '../kit/time.tsx';
import { Meter } from '../resources/figures.tsx';

const stateTones = { Joining: 'busy', Active: 'good', Draining: 'warn', Removed: 'neutral' } as const;
const healthTones = { Healthy: 'good', Degraded: 'warn', Down: 'bad' } as const;

function Percent({ label, value, tone }: { label: string; value?: number; tone?: 'warn' }): ReactNode {
  if (value === undefined) return <Absent />;
  return (
    <div className="metered">
      <Meter label={label} share={value / 100} tone={tone} />
      {value}%
    </div>
  );
}

function Drain({ name, state, drain = {} }: ShardStatus): ReactNode {
  if (state !== 'Draining') return <Absent />;
  const { percent = 0, chunks, jumboChunks, databases = [] } = drain;
  const remains = [
    chunks !== undefined && `${counted(chunks, 'chunk')} left`,
    jumboChunks && `${jumboChunks} too large to move`,
    databases.length > 0 && `still home to ${databases.join(', ')}`,
  ];
  return (
    <>
      <Percent label={`Drained from ${name}`} value={percent} tone="warn" />
      <div className="muted small">{remains.filter(Boolean).join(' · ')}</div>
    </>
  );
}

export function Shards({ engine, shards }: StoreRow): ReactNode {
  const noun = engine === 'mongodb' ? 'Shard' : 'Node';
  const columns: Column<ShardStatus>[] = [
    {
      title: noun,
      cell: ({ name, primary }) => (
        <>
          {name}
          {primary && <div className="muted small">primary {primary}</div>}
        </>
      ),
    },
    { title: 'State', cell: ({ state }) => <Badge tone={stateTones[state]}>{state}</Badge> },
    { title: 'Health', cell: ({ health }) => <Badge tone={healthTones[health]}>{health}</Badge> },
    { title: 'Ready', kind: 'number', cell: ({ readyMembers, members }) => `${readyMembers} of ${members}` },
    { title: 'Data', kind: 'number', cell: (shard) => (shard.bytes === undefined ? <Absent /> : bytes(shard.bytes)) },
    { title: 'Share of the data', cell: ({ name, share }) => <Percent label={`Share of ${name}`} value={share} /> },
  ];
  if (shards.some(({ state }) => state === 'Draining')) {
    columns.push({ title: 'Drained', kind: 'prose', cell: (shard) => <Drain {...shard} /> });
  }
  return (
    <Card title={`${noun}s`}>
      {shards.length > 0 ? (
        <Table label={`${noun}s`} columns={columns} rows={shards} />
      ) : (
        <Empty icon="store" title={`No ${noun.toLowerCase()} has started yet`}>
          <p>They show here as the operator brings them up.</p>
        </Empty>
      )}
    </Card>
  );
}
