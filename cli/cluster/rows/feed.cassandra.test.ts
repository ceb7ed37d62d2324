import { expect, test } from 'vitest';
import { cassandraServer, describeCassandra } from '../../../e2e/rig/testing/cassandra.ts';
import { reading, routeAllTo } from '../testing/reading.ts';

describeCassandra('the tail of a table', () => {
  test('is some of its rows, and a word that no more will come', async () => {
    await routeAllTo(cassandraServer());
    const tail = reading({ kind: 'cassandra', servers: ['ring.invalid:9042'], table: 'system_schema.keyspaces' }, 2);
    const row = expect.objectContaining({ keyspace_name: expect.any(String), durable_writes: expect.any(Boolean) });
    expect((await tail.next())?.map((text) => JSON.parse(text))).toEqual([row, row]);
    expect(await tail.next()).toBeUndefined();
    expect(tail.warnings).toEqual([expect.stringContaining('does not tell of new rows')]);
  });
});
