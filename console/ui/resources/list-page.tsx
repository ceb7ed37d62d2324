import type { ReactNode } from 'react';
import { allNamespaces, type Listing, type Row } from '../../server/jobs/api.ts';
import { useLive } from '../kit/api.ts';
import { Button } from '../kit/button.tsx';
import { counted } from '../kit/format.ts';
import { NamespacePicker } from '../kit/namespace-picker.tsx';
import { Card, Page } from '../kit/page.tsx';
import { Link, setQuery, useAddress } from '../kit/router.tsx';
import { Empty, Notice } from '../kit/states.tsx';
import { type Column, Table } from '../kit/table.tsx';
import { When } from '../kit/time.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { Connection } from './live.tsx';
import { ConditionMarks, StandingBadge } from './standing.tsx';

interface ListProps<T> {
  noun: 'job' | 'store';
  title: string;
  pathOf: (row: T) => string;
  /** Under the name. The filter looks in it too. */
  describe: (row: T) => string;
  columns: Column<T>[];
  /** How to make the first one. */
  advice: (namespaceFlag: string) => ReactNode;
}

export function ListPage<T extends Row>(props: ListProps<T>): ReactNode {
  const { cluster, clusterProblem } = useVisitor();
  if (cluster) return <List {...props} usual={cluster.namespace} />;
  return (
    <Page title={props.title}>
      <Card>
        <Empty icon={props.noun === 'job' ? 'stream' : 'store'} title="This console has no cluster">
          {clusterProblem && <p>{clusterProblem}</p>}
          <p>
            Start it where kubectl works, or with <code>--context</code>. Without a cluster you can query files in a{' '}
            <Link to="/notebooks">notebook</Link>, and watch a job with <code>weir run --ui</code>.
          </p>
        </Empty>
      </Card>
    </Page>
  );
}

function tally(noun: string, rows: readonly Row[]): string {
  const those = (health: Row['health'], word: string) => {
    const { length } = rows.filter((row) => row.health === health);
    return length > 0 ? [`${length} ${word}`] : [];
  };
  const unusual = [
    ...those('failing', 'failing'),
    ...those('progressing', 'in progress'),
    ...those('suspended', 'suspended'),
  ];
  return [counted(rows.length, noun), ...unusual].join(' · ');
}

function List<T extends Row>({
  noun,
  title,
  pathOf,
  describe,
  usual,
  ...own
}: ListProps<T> & { usual: string }): ReactNode {
  const { query } = useAddress();
  const namespace = query.get('namespace') || usual;
  const filter = query.get('filter') ?? '';
  const isAll = namespace === allNamespaces;
  const answer = useLive<Listing<T>>(`/api/${noun}s?${new URLSearchParams({ namespace })}`);
  const rows = answer.value?.rows;
  const words = filter.toLowerCase().split(/\s+/);
  const shown = rows?.filter((row) => {
    const text = [row.name, isAll && row.namespace, row.health, row.reason, describe(row)].filter(Boolean).join(' ');
    return words.every((word) => text.toLowerCase().includes(word));
  });

  const columns: Column<T>[] = [
    {
      title: 'Name',
      cell: (row) => (
        <div className="named">
          <Link to={pathOf(row)}>{row.name}</Link>
          <div className="muted small">{isAll ? `${row.namespace} · ${describe(row)}` : describe(row)}</div>
        </div>
      ),
    },
    {
      title: 'Status',
      kind: 'prose',
      cell: (row) => (
        <>
          <div className="row">
            <StandingBadge {...row} />
            <ConditionMarks conditions={row.conditions} />
          </div>
          {(row.health === 'failing' || row.health === 'progressing') && <p className="gist">{row.message}</p>}
        </>
      ),
    },
    ...own.columns,
    { title: 'Created', kind: 'number', cell: ({ created }) => <When time={created} /> },
  ];
  const controls = (
    <>
      <NamespacePicker offerAll value={namespace} onChange={(chosen) => setQuery('namespace', chosen)} />
      <input
        type="search"
        aria-label={`Filter ${noun}s`}
        placeholder="Filter"
        value={filter}
        onChange={({ target }) => setQuery('filter', target.value)}
      />
    </>
  );
  return (
    <Page title={title} about={rows ? tally(noun, rows) : '\u00a0'} actions={controls}>
      <Connection answer={answer} />
      {answer.value?.gaps.map((gap) => (
        <Notice key={gap} tone="neutral">
          {gap}
        </Notice>
      ))}
      {shown && (
        <Card>
          {shown.length > 0 && <Table label={title} columns={columns} rows={shown} keyOf={pathOf} />}
          {rows?.length === 0 && (
            <Empty
              icon={noun === 'job' ? 'stream' : 'store'}
              title={`No ${noun}s in ${isAll ? 'any namespace' : namespace}`}
            >
              {own.advice(isAll ? '' : ` -n ${namespace}`)}
            </Empty>
          )}
          {rows?.length !== 0 && shown.length === 0 && (
            <Empty title={`No ${noun} matches “${filter}”`}>
              <Button onClick={() => setQuery('filter', '')}>Clear the filter</Button>
            </Empty>
          )}
        </Card>
      )}
    </Page>
  );
}
