import { randomBytes } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { internalTopic } from '../../crds/job-names.ts';
import { describeKafka, kafkaBroker } from '../../e2e/rig/testing/kafka.ts';
import { createTopic, withClient } from '../connectors/kafka/testing/topics.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { runJob } from '../run.ts';
import { kafkaJob, patience } from '../stream/testing/kafka-job.ts';
import { at, testFolder } from '../testing/run.ts';
import { Observer } from './observer.ts';
import { serveStatus } from './status-server.ts';

async function startWorker(spec: object) {
  const observer = new Observer({ status() {}, info() {}, warn() {}, deadLetters() {} });
  const server = await serveStatus(observer, (text) => text, 0, '127.0.0.1');
  const stopping = new AbortController();
  const options = { reporter: observer, signal: stopping.signal, drain: false, patient: false };
  const done = runJob(jobOf('StreamJob', spec), { ...options, deadLetterFolder: testFolder() });
  const stop = async () => {
    stopping.abort();
    await done;
    observer.close();
    server.close().closeAllConnections();
  };
  onTestFinished(stop);
  const get = (path: string) => fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);
  const metrics = async (): Promise<Record<string, number>> => {
    const lines = (await (await get('/metrics')).text()).matchAll(/^weir_(\S+) (\S+)$/gm);
    return Object.fromEntries([...lines].map(([, name, value]) => [name, Number(value)]));
  };
  const until = async (figures: object) => {
    await expect.poll(metrics, patience).toMatchObject(figures);
    return metrics();
  };
  return { get, until, stop };
}

const sumOf = (metrics: Record<string, number>, start: string) =>
  Object.entries(metrics).reduce((sum, [name, value]) => (name.startsWith(start) ? sum + value : sum), 0);
const record = (k: string, second: number, ageSeconds: number, partition = 0) => ({
  partition,
  value: JSON.stringify({ k, v: 1, time: at(second) }),
  timestamp: Date.now() - ageSeconds * 1000,
});

/** The records were `age` seconds old at `sent`, and their results were committed between then and now. */
function expectLatency(seconds: number, age: number, sent: number): void {
  expect(seconds).toBeGreaterThanOrEqual(age);
  expect(seconds).toBeLessThanOrEqual(age + (Date.now() - sent) / 1000 + 0.001);
}

describeKafka("a worker's metrics", () => {
  it('count rows by partition, and the latency from the oldest record', async () => {
    const job = await kafkaJob(2, {
      source: { maxRejected: 0.9 },
      steps: [{ name: 'kept', sql: "from events where k <> 'b'" }],
    });
    const sent = Date.now();
    await job.sendRecords([record('a', 1, 100), record('b', 1, 1), { value: '{' }, record('c', 1, 200, 1)]);
    const worker = await startWorker(job.spec);
    const metrics = await worker.until({
      rows_read_total: 4,
      rows_rejected_total: 1,
      rows_late_total: 0,
      rows_written_total: 2,
      tasks: 2,
      lag_records: 0,
      'task_rows_total{stage="events-read",task="0"}': 3,
      'task_rows_total{stage="events-read",task="1"}': 1,
      end_to_end_latency_seconds_count: 1,
    });
    expectLatency(metrics.end_to_end_latency_seconds_sum, 200, sent);
    expect(metrics.commit_duration_seconds_sum).toBeGreaterThan(0);
    expect(metrics.commit_duration_seconds_sum).toBeLessThan((Date.now() - sent) / 1000);
    expect(metrics.busy_seconds_total).toBeGreaterThanOrEqual(metrics.writing_seconds_total);
    expect(Object.keys(metrics).filter((name) => /watermark|state/.test(name))).toEqual([]);
    expect((await worker.get('/history?since=yesterday')).status).toBe(400);
  });

  it('follow a window through two shuffles and a change of owner', async () => {
    const sql = 'select k, count(*) as n from events group by k order by n desc limit 1';
    const job = await kafkaJob(1, { steps: [{ name: 'top', windows: [{ size: '10s' }], sql }] });
    await job.sendRecords([record('a', 1, 900), record('a', 2, 900), record('b', 3, 900)]);
    const first = await startWorker(job.spec);
    await expect.poll(async () => sumOf(await first.until({}), 'task_rows_total{stage="top-merge"'), patience).toBe(2);
    expect(await first.until({ rows_read_total: 3 })).toMatchObject({ end_to_end_latency_seconds_count: 0 });
    await first.stop();

    const second = await startWorker(job.spec);
    const restored = await second.until({ lag_records: 0, tasks: 5 });
    expect(sumOf(restored, 'task_rows_total')).toBe(0);
    // No snapshot has been taken, so the state is all of the shuffle topic.
    const stored = async () => {
      const places = [0, 1, 2].map((partition) => ({
        topic: internalTopic(job.id, 'shuffle', 'top-merge'),
        partition,
        offset: 0,
      }));
      const limits = { maxWaitMs: 0, maxBytes: 1e6, maxPartitionBytes: 1e6 };
      const blocks = await withClient(kafkaBroker(), (client) => client.fetch(places, limits));
      return blocks.reduce((sum, { values }) => sum + values.bytes.length - values.ends.length, 0);
    };
    await expect
      .poll(
        async () => sumOf(await second.until({}), 'task_state_bytes{stage="top-merge"') - (await stored()),
        patience,
      )
      .toBe(0);

    const sent = Date.now();
    await job.sendRecords([record('a', 3600, 50), record('a', 4, 50)]);
    const metrics = await second.until({
      rows_read_total: 2,
      rows_late_total: 1,
      rows_written_total: 1,
      end_to_end_latency_seconds_count: 1,
      watermark_timestamp_seconds: expect.toSatisfy((time) => time > 3500 && time <= 3600),
    });
    // By the record that closed the window, and not by those in it.
    expectLatency(metrics.end_to_end_latency_seconds_sum, 50, sent);
    expectLatency(metrics.watermark_delay_seconds, sent / 1000 - metrics.watermark_timestamp_seconds, sent);

    const [{ tasks }, { nodes }] = await Promise.all(
      ['/history', '/plan'].map(async (path) => (await second.get(path)).json()),
    );
    expect(new Set(tasks.map(({ stage }) => stage))).toEqual(
      new Set(nodes.filter(({ kind }) => kind === 'stage').map(({ id }) => id)),
    );
  });

  it.each([{ 'message.timestamp.before.max.ms': '60000' }, { 'message.timestamp.type': 'LogAppendTime' }])(
    'carry the age of an old record through a shuffle topic with %j',
    async (config) => {
      const job = await kafkaJob(1, { steps: [{ name: 'copy', spread: { by: 'k' }, sql: 'select k from events' }] });
      await createTopic(kafkaBroker(), internalTopic(job.id, 'shuffle', 'copy-spread'), 3, config);
      const sent = Date.now();
      await job.sendRecords([record('a', 1, 7200)]);
      const worker = await startWorker(job.spec);
      const metrics = await worker.until({ rows_written_total: 1, end_to_end_latency_seconds_count: 1 });
      expectLatency(metrics.end_to_end_latency_seconds_sum, 7200, sent);
    },
  );

  it('show a backlog, a hot key as one task, and a state that snapshots keep small', async () => {
    const steps = [{ name: 'slow', spread: { by: 'k' }, sql: 'select k, hash(pad) as h from events' }];
    const job = await kafkaJob(1, { steps, source: { columns: 'k varchar, pad varchar', eventTime: {} } });
    await job.send(Array.from({ length: 20_000 }, () => ({ k: 'hot', pad: randomBytes(200).toString('base64') })));
    const worker = await startWorker(job.spec);
    const busy = await worker.until({ lag_records: expect.toSatisfy((lag) => lag > 0) });
    expect(sumOf(busy, 'task_lag_records')).toBe(busy.lag_records);
    expect(
      busy['task_lag_records{stage="events-read",task="0"}'] + busy['task_rows_total{stage="events-read",task="0"}'],
    ).toBe(20_000);
    const metrics = await worker.until({ rows_written_total: 20_000, lag_records: 0 });
    const shares = [0, 1, 2].map((task) => metrics[`task_rows_total{stage="slow-spread",task="${task}"}`]);
    expect(shares.sort()).toEqual([0, 0, 20_000]);
    // 4 MB were shuffled, and the stage holds none of it.
    expect(sumOf(metrics, 'task_state_bytes')).toBeLessThan(1_100_000);
  });
});
