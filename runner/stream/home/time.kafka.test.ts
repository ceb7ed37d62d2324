import { expect, it } from 'vitest';
import { describeKafka } from '../../../e2e/rig/testing/kafka.ts';
import { at } from '../../testing/run.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

const steps = [
  { name: 'sums', windows: [{ size: '10s' }], sql: 'select k, sum(v) as total from events group by k order by k' },
];
const sums = (rows) => rows.map(({ window_start, k, total }) => [Date.parse(window_start) / 1000, k, total]);

describeKafka('event time in a stream', () => {
  it("calls a row late only when its own partition has closed the row's pane", async () => {
    const job = await kafkaJob(2, { steps, source: { eventTime: { column: 'time', lateness: '2s' } } });
    await job.send([
      { partition: 0, k: 'a', v: 1, time: at(5) },
      { partition: 0, k: 'a', v: 2, time: at(11.999) },
      { partition: 0, k: 'a', v: 4, time: at(1) },
      { partition: 0, k: 'a', v: 8, time: at(12) },
      { partition: 0, k: 'a', v: 16, time: at(9.999) },
      { partition: 0, k: 'a', v: 32, time: at(500) },
      { partition: 1, k: 'a', v: 64, time: at(3) },
    ]);

    expect(await job.drain()).toEqual({ read: 7, rejected: 0, late: 1, written: 3 });
    expect(sums(await job.results())).toEqual([
      [0, 'a', 69],
      [10, 'a', 10],
      [500, 'a', 32],
    ]);
    expect(await job.letters()).toMatchObject([
      {
        version: 1,
        kind: 'late',
        step: 'sums',
        origin: { topic: job.input, partition: 0, offset: 4 },
        raw: expect.stringContaining('"v":16'),
      },
    ]);
  });

  it('does not let one record from the far future make the others late', async () => {
    const job = await kafkaJob(1, { steps });
    await job.send([
      { k: 'a', v: 1, time: at(1) },
      { k: 'a', v: 2, time: '2099-01-01T00:00:00Z' },
      { k: 'a', v: 4, time: at(2) },
    ]);

    await job.drain();
    expect(sums(await job.results())).toEqual([[0, 'a', 5]]);
    expect(await job.letters()).toMatchObject([{ origin: { offset: 1 }, cause: expect.stringContaining('maxAhead') }]);
  });

  it('closes windows past an empty partition, whose rows are late only for the windows already emitted', async () => {
    const job = await kafkaJob(2, { steps, source: { eventTime: { column: 'time', idleAfter: '300ms' } } });
    await job.send([
      { k: 'a', v: 1, time: at(1) },
      { k: 'a', v: 2, time: at(15) },
    ]);
    const worker = job.start();
    await expect.poll(async () => sums(await job.results()), patience).toEqual([[0, 'a', 1]]);
    await expect
      .poll(async () => (await job.checkpoints()).map((entry) => entry.activity), patience)
      .toEqual(['idle', 'idle']);

    await job.send([
      { partition: 1, k: 'a', v: 4, time: at(2) },
      { partition: 1, k: 'a', v: 8, time: at(12) },
      { partition: 1, k: 'a', v: 16, time: at(21) },
    ]);
    await expect
      .poll(async () => sums(await job.results()), patience)
      .toEqual([
        [0, 'a', 1],
        [10, 'a', 10],
      ]);
    expect(await worker.stop()).toMatchObject({ read: 5, late: 1 });
    expect(await job.letters()).toMatchObject([{ kind: 'late', origin: { partition: 1, offset: 0 } }]);
  });

  it('waits for partitions that got records while they were idle and the job was down', async () => {
    const job = await kafkaJob(3, { steps, source: { eventTime: { column: 'time', idleAfter: '100ms' } } });
    const first = job.start();
    await expect
      .poll(async () => (await job.checkpoints()).map((entry) => entry.activity), patience)
      .toEqual(['idle', 'idle', 'idle']);
    await first.stop();
    await job.send(
      [0, 1, 2].flatMap((partition) =>
        [1, 100 - partition * 40].map((time) => ({ partition, k: 'a', v: 1, time: at(time) })),
      ),
    );

    await Promise.all([job.drain(), job.drain()]);
    expect(sums(await job.results())).toEqual([
      [0, 'a', 3],
      [20, 'a', 1],
      [60, 'a', 1],
      [100, 'a', 1],
    ]);
  });

  it('dates rows without a time by their arrival, and closes their windows by the clock', async () => {
    const sql = 'select min(time) as first, count(*) as n from events';
    const job = await kafkaJob(1, {
      steps: [{ name: 'counted', windows: [{ size: '1s' }], sql }],
      source: { eventTime: { column: 'time', idleAfter: '200ms' } },
    });
    const second = Math.floor(Date.now() / 1000);
    await job.sendRecords([
      { value: 'a\t1', timestamp: second * 1000 + 250 },
      { value: '{"k":"b"}', timestamp: second * 1000 + 500 },
    ]);

    job.start();
    await expect
      .poll(job.results, patience)
      .toEqual([
        { window_start: at(second), window_end: at(second + 1), first: expect.stringMatching(/\.250*Z$/), n: 2 },
      ]);
  });

  it('keeps drained windows closed for good, and goes on with later ones', async () => {
    const job = await kafkaJob(2, { steps });
    await job.send([{ k: 'a', v: 1, time: at(1) }]);
    await job.drain();
    expect(await job.drain()).toEqual({ read: 0, rejected: 0, late: 0, written: 0 });

    await job.send([
      { partition: 1, k: 'b', v: 2, time: at(2) },
      { partition: 1, k: 'b', v: 4, time: at(10) },
    ]);
    expect(await job.drain()).toMatchObject({ read: 2, late: 1 });
    expect(sums(await job.results())).toEqual([
      [0, 'a', 1],
      [10, 'b', 4],
    ]);
  });
});
