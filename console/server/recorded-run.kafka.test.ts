import { expect, it, onTestFinished } from 'vitest';
import { describeKafka } from '../../e2e/rig/testing/kafka.ts';
import { jobOf } from '../../runner/manifest/testing/job-of.ts';
import { runJob } from '../../runner/run.ts';
import { kafkaJob, patience } from '../../runner/stream/testing/kafka-job.ts';
import { at } from '../../runner/testing/run.ts';
import { record } from './testing/record.ts';

describeKafka('the record of a stream that goes on', () => {
  it('gains each window as it is committed, and has the dead letters and the tasks', async () => {
    const steps = [
      { name: 'sums', windows: [{ size: '1m' }], sql: 'select k, sum(v) as total from events group by k' },
    ];
    const topics = await kafkaJob(1, { steps, source: { eventTime: { column: 'time', lateness: '0s' } } });
    const job = jobOf('StreamJob', topics.spec);
    const stopping = new AbortController();
    const { run, options } = record(job, stopping.signal);
    const done = runJob(job, options);
    onTestFinished(async () => {
      stopping.abort();
      await done;
    });
    const totals = () => run.results()[0]?.rows.map((row) => row.at(-1));

    await topics.send([1, 2, 'bad', 61].map((v) => ({ k: 'a', v, time: at(Number(v) || 0) })));
    await expect.poll(totals, patience).toEqual(['3']);
    await topics.send([{ k: 'a', v: 0, time: at(121) }]);
    await expect.poll(totals, patience).toEqual(['3', '61']);
    expect(run.deadLetters()).toMatchObject([{ letter: { kind: 'rejected', origin: { offset: 2 } } }]);
    expect(run.history().tasks.map(({ rows }) => rows)).toContain(5);
    expect(run.state()).toMatchObject({ status: { phase: 'running' } });
  });
});
