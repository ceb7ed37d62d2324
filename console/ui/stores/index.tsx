import type { ReactNode } from 'react';
import type { StoreRow } from '../../server/jobs/api.ts';
import { pathOf, useAddress } from '../kit/router.tsx';
import type { Column } from '../kit/table.tsx';
import { Absent } from '../kit/time.tsx';
import { ListPage } from '../resources/list-page.tsx';
import { NoSuchPage } from '../shell/no-such-page.tsx';
import { describeEngine, StorePage, shardCount, sizeOf } from './store-page.tsx';

const columns: Column<StoreRow>[] = [
  { title: 'Shards or nodes', kind: 'number', cell: shardCount },
  { title: 'Data', kind: 'number', cell: (store) => sizeOf(store) ?? <Absent /> },
];

export default function Stores(): ReactNode {
  const [, namespace, name, ...rest] = useAddress().parts;
  if (namespace && name && rest.length === 0) return <StorePage namespace={namespace} name={name} />;
  if (namespace) return <NoSuchPage />;
  return (
    <ListPage
      noun="store"
      title="Stores"
      pathOf={({ namespace, name }) => pathOf('stores', namespace, name)}
      describe={describeEngine}
      columns={columns}
      advice={(flag) => (
        <>
          <p>
            A ShardedStore is a MongoDB cluster or a Cassandra ring that Weir runs. It shows here once it is applied.
          </p>
          <pre>kubectl apply{flag} -f store.yaml</pre>
        </>
      )}
    />
  );
}
