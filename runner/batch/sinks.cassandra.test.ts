import { expect, test } from 'vitest';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from '../../e2e/rig/testing/cassandra.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { TestRun } from './testing/in-phases.ts';
import { keyedSource, lastOfEachKey } from './testing/keyed-rows.ts';

describeCassandra('a batch in phases and Cassandra', () => {
  test('Plan makes the table, and the last row wins among keys that are stored alike', async () => {
    const table = `${uniqueKeyspace('phases')}.last`;
    const job = jobOf('BatchJob', {
      workers: 3,
      sources: [keyedSource()],
      steps: [{ name: 'keyed', sql: 'select make_timestamp(k * 1000 + n) as moment, n from s' }],
      sinks: [{ key: ['moment'], cassandra: { servers: [cassandraServer()], table, create: {} } }],
    });
    const run = new TestRun(job);
    await run.pod('Plan');
    expect(await cql(`select n from ${table}`)).toEqual([]);
    expect(await run.inPhases()).toMatchObject({ read: 40, written: 40 });
    expect((await cql(`select n from ${table}`)).map(({ n }) => n).sort()).toEqual(lastOfEachKey);
  });
});
