import type { ReactNode } from 'react';
import type { StoreRow, StoreView } from '../../server/jobs/api.ts';
import { useLive } from '../kit/api.ts';
import { bytes, counted } from '../kit/format.ts';
import { Card, Page } from '../kit/page.tsx';
import { Link, pathOf } from '../kit/router.tsx';
import { Empty } from '../kit/states.tsx';
import { When } from '../kit/time.tsx';
import { Events, Forbidden } from '../resources/events.tsx';
import { Figures } from '../resources/figures.tsx';
import { Connection } from '../resources/live.tsx';
import { RunsTable, ScheduleLine } from '../resources/runs.tsx';
import { Conditions, StandingBadge, StandingNotice } from '../resources/standing.tsx';
import { Shards } from './shards.tsx';

export function describeEngine({ engine, version = '' }: StoreRow): string {
  return `${engine === 'mongodb' ? 'MongoDB' : 'Cassandra'} ${version}`.trim();
}

export function shardCount({ shards, wantedShards }: StoreRow): string {
  const { length } = shards.filter(({ state }) => state === 'Active' || state === 'Draining');
  return length === wantedShards ? `${length}` : `${length} → ${wantedShards}`;
}

export function sizeOf({ shards }: StoreRow): string | undefined {
  const sizes = shards.flatMap((shard) => shard.bytes ?? []);
  return sizes.length === 0 ? undefined : bytes(sizes.reduce((sum, size) => sum + size));
}

function Backups({ backup, namespace }: StoreView): ReactNode {
  if (!backup) return null;
  const { job, path, schedule, runs } = backup;
  return (
    <Card title="Backups" aside={<ScheduleLine {...schedule} />}>
      <p className="muted">
        The job <Link to={pathOf('jobs', namespace, 'batch', job)}>{job}</Link> writes them to <code>{path}</code>.
      </p>
      {runs.problem && <Forbidden problem={runs.problem} />}
      {runs.items.length > 0 && <RunsTable label="Backups" runs={runs.items} />}
      {runs.items.length === 0 && !runs.problem && <Empty title="No backup has run yet" />}
    </Card>
  );
}

function Store(store: StoreView): ReactNode {
  const { engine, shards, replicas, volumeSize, backup } = store;
  const total = (name: 'members' | 'readyMembers') => shards.reduce((sum, shard) => sum + shard[name], 0);
  const figures = [
    {
      title: engine === 'mongodb' ? 'Shards' : 'Nodes',
      value: shardCount(store),
      note: `${counted(replicas, 'copy', 'copies')} of each row`,
    },
    { title: 'Members ready', value: `${total('readyMembers')} of ${total('members')}` },
    { title: 'Data', value: sizeOf(store), note: `${volumeSize} volume for each member` },
    {
      title: 'Last backup',
      value: backup?.last && <When time={backup.last.time} />,
      note: backup ? (backup.last?.name ?? 'none yet') : 'spec.backup is not set',
    },
  ];
  return (
    <>
      <StandingNotice {...store} />
      <Figures figures={figures} />
      <Shards {...store} />
      <Backups {...store} />
      <Conditions conditions={store.conditions} />
      <Events {...store.events} />
    </>
  );
}

export function StorePage({ namespace, name }: { namespace: string; name: string }): ReactNode {
  const answer = useLive<StoreView>(`/api${pathOf('stores', namespace, name)}`);
  const store = answer.value;
  const secret = store?.connectionSecret && `applications connect with the Secret ${store.connectionSecret}`;
  return (
    <Page
      title={name}
      trail={<Link to={`/stores?${new URLSearchParams({ namespace })}`}>Stores in {namespace}</Link>}
      badge={store && <StandingBadge {...store} />}
      about={store && [describeEngine(store), secret].filter(Boolean).join(' · ')}
    >
      <Connection answer={answer} />
      {store && <Store {...store} />}
    </Page>
  );
}
