import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeKafka, kafkaBroker } from '../../../e2e/rig/testing/kafka.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { at, startJob, testFolder, writeRows } from '../../testing/run.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

const sums = [{ name: 'sums', windows: [{ size: '10s' }], sql: 'select sum(v)::integer as total from events' }];
const totals = (rows) => rows.map(({ total }) => total);

async function watchedJob(steps: object[], eventTime: object = { column: 'time' }) {
  const folder = join(testFolder(), 'in');
  mkdirSync(folder);
  const job = await kafkaJob(1, {
    steps,
    state: { tasks: 2, kafka: { brokers: [kafkaBroker()] } },
    sources: [
      {
        name: 'events',
        file: { path: folder, watch: true, settle: '0s' },
        columns: 'v integer, time timestamp',
        eventTime,
      },
    ],
  });
  const drop = (name: string, rows: object[]) =>
    renameSync(writeRows(join(folder, '..', 'next'), rows), join(folder, `${name}.jsonl`));
  return { ...job, drop };
}

describeKafka('a watched source', () => {
  it('takes the rows of a file in any order, and calls late what a later file brings for a closed window', async () => {
    const job = await watchedJob(sums);
    // More than one portion, the newest rows first.
    job.drop(
      'a',
      Array.from({ length: 6000 }, (_, n) => ({ v: 1, time: at(29 - Math.floor(n / 200)) })),
    );
    const first = job.start();
    await expect.poll(async () => totals(await job.results()), patience).toEqual([2000, 2000]);
    await first.stop();

    job.drop('b', [
      { v: 5, time: at(3) },
      { v: 7, time: at(21) },
    ]);
    await job.drain();
    expect(totals(await job.results())).toEqual([2000, 2000, 2007]);
    expect(await job.letters()).toMatchObject([
      { kind: 'late', step: 'sums', origin: { path: expect.stringMatching(/b\.jsonl$/), line: 1 } },
    ]);
  });

  it('closes windows of arrival time by the clock, rests, and wakes for the next file', async () => {
    const job = await watchedJob([{ ...sums[0], windows: [{ size: '200ms' }] }], { idleAfter: '100ms' });
    job.start();
    job.drop('a', [{ v: 1 }, { v: 2 }]);
    await expect.poll(async () => totals(await job.results()), patience).toEqual([3]);
    job.drop('b', [{ v: 4 }]);
    await expect.poll(async () => totals(await job.results()), patience).toEqual([3, 4]);
  });

  it('keeps the bytes of a row that a step refuses, and of one that cannot be read, each once', async () => {
    const job = await watchedJob([{ name: 'small', sql: 'select v::tinyint as total from events' }]);
    job.drop('a', [{ v: 1 }, { v: 'many' }, { v: 2 }, { v: 999 }, { v: 3 }]);
    await job.drain();
    await job.drain();
    expect(totals(await job.results())).toEqual([1, 2, 3]);
    expect(await job.letters()).toMatchObject([
      { raw: '{"v":"many"}', origin: { line: 2 } },
      { raw: '{"v":999}', step: 'small', origin: { line: 4 } },
    ]);
  });

  it('reads everything again when a change replays the job', async () => {
    const job = await watchedJob(sums);
    job.drop('a', [{ v: 2, time: at(1) }]);
    await job.drain();
    const steps = [{ ...sums[0], sql: 'select count(*)::integer as total from events' }];
    await job.drain({ steps, state: { ...job.spec.state, onChange: 'replay' } });
    expect(totals(await job.results())).toEqual([2, 1]);
  });

  it('is refused without a home', async () => {
    const { spec } = await watchedJob(sums);
    const run = async () => startJob(jobOf('StreamJob', { ...spec, state: {} })).done;
    await expect(run()).rejects.toThrow('state.kafka');
  });
});
