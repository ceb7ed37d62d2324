import { expect, test } from 'vitest';
import { describeMongo } from '../../e2e/rig/testing/mongodb.ts';
import { describeS3 } from '../../e2e/rig/testing/s3.ts';
import { badValues, rejectingJob } from './testing/rejecting-job.ts';

describeS3('dead letters in a bucket', (s3) => {
  test('they lie beside the output, also those of a run that fails', async () => {
    const bucket = await s3.bucket();
    const job = rejectingJob({ file: { path: bucket.url('out/good.csv') } }, 0);
    expect(await job.keptValues()).toEqual([]);
    await expect((await job.start()).done).rejects.toThrow(/maxRejected/);
    expect(await bucket.keys()).toEqual([expect.stringMatching(/^out\/\.weir\/dead-letters\/job-.*\.jsonl$/)]);
    expect(await job.keptValues()).toEqual(badValues);
  });
});

describeMongo('dead letters in MongoDB', (mongo) => {
  const sinkIn = (database: string) => ({
    key: ['id'],
    mongodb: { servers: [mongo.address], collection: `${database}.good`, indexes: [{ columns: ['id'], unique: true }] },
  });

  test('each run adds its own, whole', async () => {
    const job = rejectingJob(sinkIn('letters_kept'));
    expect(await job.keptValues()).toEqual([]);
    for (const _ of [1, 2]) expect(await (await job.start()).done).toMatchObject({ written: 1, rejected: 2 });
    expect(await job.keptValues()).toEqual([...badValues, ...badValues]);
    expect(await rejectingJob(sinkIn('letters_kept')).keptValues()).toEqual([]);
  });

  test('a server that refuses them does not fail the job, which says so', async () => {
    await mongo.client.db('letters_refused').createCollection('weir_dead_letters', { validator: { never: 1 } });
    const run = await rejectingJob(sinkIn('letters_refused')).start();
    expect(await run.done).toMatchObject({ written: 1, rejected: 2 });
    expect(run.warnings).toEqual([expect.stringContaining('cannot be kept in collection letters_refused.')]);
  });
});
