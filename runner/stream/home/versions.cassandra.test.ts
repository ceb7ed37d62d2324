import { expect, it } from 'vitest';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from '../../../e2e/rig/testing/cassandra.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

describeCassandra("a stream's writes to a database", () => {
  it("use only versions that a commit has claimed, and a successor's are above them all", async () => {
    const table = `${uniqueKeyspace('versions')}.latest`;
    const job = await kafkaJob(1, {
      steps: [{ name: 'latest', sql: 'select k, v from events' }],
      sinks: [{ key: ['k'], cassandra: { servers: [cassandraServer()], table, create: {} } }],
    });
    const stored = async () => (await cql(`select v, writetime(v) as version from ${table}`))[0];
    const claimed = async () => (await job.checkpoints())[0]?.versions;

    const began = Date.now() * 1000;
    const first = job.start();
    await job.send([{ k: 'a', v: 9 }]);
    await job.untilRead(1);
    await first.stop();
    const [before, claim] = [Number((await stored()).version), await claimed()];
    expect([before > began, before <= claim]).toEqual([true, true]);

    // Among equal versions Cassandra would keep the greater value.
    await job.send([{ k: 'a', v: 1 }]);
    job.start();
    await expect.poll(async () => (await stored()).v, patience).toBe(1);
    expect(Number((await stored()).version)).toBeGreaterThan(claim);
  });
});
