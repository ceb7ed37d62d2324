import { expect, test } from 'vitest';
import { cassandraStore, cql, Ledger, loadJob } from './testing/cassandra-store.ts';
import { useNamespace } from './testing/namespace.ts';
import { connectionOf, settled, uidsOf } from './testing/store.ts';

const namespace = useNamespace('cassandra');
const rows = 2000;

test('a Cassandra store starts closed, is loaded by a job, and grows and shrinks under writes', async () => {
  await namespace.apply(cassandraStore('ring', { shards: 1 }), loadJob('ring', rows));
  await settled(namespace, 'ring');

  const connection = await connectionOf(namespace, 'ring');
  const stock = { ...connection, username: 'cassandra', password: 'cassandra' };
  await expect(cql(stock, 'select key from system.local')).rejects.toThrow(/AuthenticationError/);
  for (const statement of ['create role other', 'select * from system_auth.roles', 'drop keyspace shop']) {
    await expect(cql(connection, statement)).rejects.toThrow(/weir-app (has no|does not have)/);
  }
  await namespace.wait('batchjob/load-items', 'Complete');

  const ledger = new Ledger(namespace, 'ring');
  await ledger.during(async () => {
    await namespace.kubectl('scale', 'store/ring', '--replicas=2');
    const { status } = await settled(namespace, 'ring');
    const member = { state: 'Active', health: 'Healthy' };
    expect(status).toMatchObject({ shardCount: 2, shards: [member, member] });
    await namespace.kubectl('scale', 'store/ring', '--replicas=1');
    await settled(namespace, 'ring');
  });

  await ledger.expectAll(rows);
  expect(Object.keys(await uidsOf(namespace, 'ring', 'pvc'))).toEqual(['data-ring-node-0']);
  expect(await namespace.eventsOf('ring')).toEqual(expect.arrayContaining(['Joining', 'CleaningUp', 'Draining']));
}, 900_000);
