import { renameSync, rmSync } from 'node:fs';
import { expect, it } from 'vitest';
import { describeKafka, kafkaBroker } from '../../../e2e/rig/testing/kafka.ts';
import { Cluster } from '../../connectors/kafka/cluster.ts';
import { createTopic, withClient } from '../../connectors/kafka/testing/topics.ts';
import { deleteGroups } from '../../connectors/kafka/wire/requests.ts';
import { at, testFolder, writeRows } from '../../testing/run.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

const summing = (aggregate = 'sum(v)', size = '10s') => ({
  name: 'sums',
  windows: [{ size }],
  sql: `select k, ${aggregate} as total from events group by k`,
});
const totals = (rows) => rows.map(({ window_start, total }) => [Date.parse(window_start) / 1000, total]);
const copying = [{ name: 'copied', sql: 'select v from events' }];
const values = (rows) => rows.map(({ v }) => v).sort((a, b) => a - b);

/** A job that has emitted the window at 0, and holds 2 in the window at 10. */
async function halfway() {
  const job = await kafkaJob(1, { steps: [summing()] });
  await job.send([
    { k: 'a', v: 1, time: at(1) },
    { k: 'a', v: 2, time: at(11) },
  ]);
  const worker = job.start();
  await expect.poll(job.results, patience).toHaveLength(1);
  return { job, worker };
}

describeKafka('changing a running job', () => {
  it('does not start over by itself when its group is gone', async () => {
    const { job, worker } = await halfway();
    await worker.stop();
    const cluster = new Cluster({ brokers: [kafkaBroker()] }, {});
    await cluster.sendToCoordinator({ group: job.id }, deleteGroups([job.id])).finally(() => cluster.close());

    await expect(job.drain()).rejects.toMatchObject({
      reason: 'StateLost',
      message: expect.stringContaining('replay'),
    });
    await job.drain({ state: { ...job.spec.state, onChange: 'replay' } });
    expect(totals(await job.results())).toEqual([
      [0, 1],
      [0, 1],
      [10, 2],
    ]);
  });

  it('keeps the state through changes to layout, to what follows the grouping, and to later steps', async () => {
    const { job, worker } = await halfway();
    await worker.stop();
    await job.send([{ k: 'a', v: 4, time: at(12) }]);

    const sql = '-- doubled later\nSELECT k, sum(v) + 1 AS total\nFROM events GROUP BY k HAVING sum(v) > 0';
    await job.drain({
      steps: [
        { ...summing(), sql },
        { name: 'doubled', sql: 'select window_start, total * 2 as total from sums' },
      ],
    });
    expect(totals(await job.results())).toEqual([
      [0, 1],
      [10, 14],
    ]);
  });

  it('stalls on a change that makes the state wrong, and leaves the running worker alone', async () => {
    const { job, worker } = await halfway();
    const changes = [
      { steps: [summing('sum(v * 2)')] },
      { steps: [summing('sum(v)', '20s')] },
      { state: { tasks: 5 } },
      { steps: copying },
    ];
    for (const change of changes) {
      await expect(job.drain(change)).rejects.toMatchObject({
        reason: 'StateIncompatible',
        permanent: true,
        message: expect.stringContaining('state.onChange'),
      });
    }
    await job.send([{ k: 'a', v: 4, time: at(21) }]);
    await expect
      .poll(async () => totals(await job.results()), patience)
      .toEqual([
        [0, 1],
        [10, 2],
      ]);
    await worker.stop();
  });

  it.each([
    [
      'replay',
      [
        [0, 1],
        [0, 10],
        [10, 60],
      ],
    ],
    [
      'fresh',
      [
        [0, 1],
        [10, 40],
      ],
    ],
  ])('goes on as onChange: %s says, once the old worker has left', async (onChange, expected) => {
    const { job, worker } = await halfway();
    const change = { state: { tasks: 4, onChange }, steps: [summing('sum(v * 10)')] };
    const successor = job.start({}, change);
    await expect
      .poll(() => successor.status, patience)
      .toMatchObject({ phase: 'running', message: expect.stringContaining('another version') });
    await worker.stop();
    await job.send([{ k: 'a', v: 4, time: at(12) }]);
    await expect.poll(() => successor.status.rows.read, patience).toBe(onChange === 'replay' ? 3 : 1);
    await successor.stop();

    await job.drain(change);
    expect(totals(await job.results())).toEqual(expected);
  });

  it('needs no choice when a drained job is pointed at another topic', async () => {
    const job = await kafkaJob(1, { steps: [summing()] });
    await job.send([{ k: 'a', v: 1, time: at(1) }]);
    await job.drain();
    const [source] = job.spec.sources;
    await createTopic(kafkaBroker(), `${job.input}2`, 2);
    await job.send([{ k: 'a', v: 5, time: at(1) }], `${job.input}2`);

    await job.drain({ sources: [{ ...source, kafka: { ...source.kafka, topic: `${job.input}2` } }] });
    expect(totals(await job.results())).toEqual([
      [0, 1],
      [0, 5],
    ]);
  });

  it('loads a table again when it changes, and keeps the last rows while it is gone', async () => {
    const path = `${testFolder()}/labels.jsonl`;
    const replace = (label) => renameSync(writeRows(`${path}.new`, [{ k: 'a', label }]), path);
    replace('old');
    const job = await kafkaJob(1, {
      tables: [{ name: 'labels', columns: 'k varchar, label varchar', file: { path }, refresh: '1ms' }],
      steps: [
        { name: 'loud', sql: 'select k, upper(label) as label from labels' },
        { name: 'named', sql: 'select label from events join loud using (k)' },
      ],
    });
    const worker = job.start();
    const labelled = async (count) => {
      await job.send([{ k: 'a' }]);
      await expect.poll(job.results, patience).toHaveLength(count);
    };
    await labelled(1);
    rmSync(path);
    await expect.poll(() => worker.warnings, patience).toEqual([expect.stringContaining('keeps its last rows')]);
    await labelled(2);
    replace('new');
    await labelled(3);
    expect((await job.results()).map(({ label }) => label)).toEqual(['OLD', 'OLD', 'NEW']);
  });
});

describeKafka('where a job starts', () => {
  const stamped = [1, 2, 3].map((v) => ({
    value: JSON.stringify({ k: 'a', v }),
    timestamp: Date.parse(`2026-01-0${v}`),
  }));

  it.each([
    ['earliest', [1, 2, 3, 4]],
    ['latest', [4]],
    ['2026-01-02T01:00:00+01:00', [2, 3, 4]],
    ['2999-01-01', [4]],
  ])('is startFrom: %s, and after that its own position', async (startFrom, expected) => {
    const job = await kafkaJob(1, { steps: copying, source: { startFrom } });
    await job.sendRecords(stamped);
    await job.drain();
    await job.send([{ k: 'a', v: 4 }]);
    await job.drain();
    expect(values(await job.results())).toEqual(expected);
  });

  it('is the start of a partition that is added while it runs', async () => {
    const job = await kafkaJob(1, { steps: [summing()], source: { startFrom: 'latest' } });
    const worker = job.start();
    await expect.poll(job.checkpoints, patience).toHaveLength(1);
    await withClient(kafkaBroker(), (client) => client.growTopic(job.input, 5));
    await job.send([0, 4].map((partition) => ({ partition, k: 'a', v: partition + 1, time: at(1) })));
    await expect.poll(() => worker.status.rows.read, patience).toBe(2);
    await worker.stop();
    await job.drain();
    expect(totals(await job.results())).toEqual([[0, 6]]);
  });

  it('stalls when retention has removed its position, unless the source says what to do', async () => {
    const job = await kafkaJob(1, { steps: copying });
    await job.send([{ k: 'a', v: 1 }]);
    await job.drain();
    await job.send([2, 3, 4].map((v) => ({ k: 'a', v })));
    await withClient(kafkaBroker(), (client) =>
      client.deleteRecordsBefore([{ topic: job.input, partition: 0, offset: 3 }]),
    );

    await expect(job.drain()).rejects.toMatchObject({
      reason: 'OffsetExpired',
      message: expect.stringMatching(/offsets 1 to 2 were deleted.*onExpired/),
    });
    await job.drain({ sources: [{ ...job.spec.sources[0], onExpired: 'earliest' }] });
    expect(values(await job.results())).toEqual([1, 4]);
  });
});
