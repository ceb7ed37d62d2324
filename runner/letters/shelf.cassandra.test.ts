import { expect, test } from 'vitest';
import { cassandraServer, describeCassandra, uniqueKeyspace } from '../../e2e/rig/testing/cassandra.ts';
import { badValues, rejectingJob } from './testing/rejecting-job.ts';

describeCassandra('dead letters in Cassandra', () => {
  test('they are kept whole, in a keyspace that the sink has yet to create', async () => {
    const cassandra = { servers: [cassandraServer()], table: `${uniqueKeyspace('letters')}.good`, create: {} };
    const job = rejectingJob({ key: ['id'], cassandra });
    expect(await job.keptValues()).toEqual([]);
    expect(await (await job.start()).done).toMatchObject({ written: 1, rejected: 2 });
    expect(await job.keptValues()).toEqual(badValues);
  });
});
