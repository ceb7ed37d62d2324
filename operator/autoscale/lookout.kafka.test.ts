import { expect, it, onTestFinished } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../e2e/rig/testing/kafka.ts';
import { startRelay } from '../../runner/connectors/kafka/testing/relay.ts';
import { createTopic, produce, withClient } from '../../runner/connectors/kafka/testing/topics.ts';
import { kafkaJob, patience } from '../../runner/stream/testing/kafka-job.ts';
import { at } from '../../runner/testing/run.ts';
import { parseStatus } from '../workers/reports.ts';
import { KafkaLookout } from './lookout.ts';
import { maySleep } from './sleep.ts';

const steps = [{ name: 'kept', sql: 'select k from events' }];
const counted = (window: object) => [
  { name: 'counted', windows: [window], sql: 'select k, count(*) as n from events group by k' },
];
const never = Number.POSITIVE_INFINITY;

function newLookout(pace: object = {}) {
  const changed: string[] = [];
  const quick = { lookEveryMs: 50, surveyEveryMs: 300, retryMs: 50, firstRenewalMs: never, patienceMs: 30_000 };
  const lookout = new KafkaLookout((key) => changed.push(key), { ...quick, ...pace });
  onTestFinished(() => lookout.close());
  const watch = ({ id, input }, { broker = kafkaBroker(), home = broker, hasWorkers = false } = {}) => {
    const sources = [{ name: 'events', kafka: { brokers: [broker], topic: input } }];
    const places = { id, home: { brokers: [home] }, sources };
    return () => lookout.look({ key: id, namespace: 'team', places, secrets: Promise.reject, hasWorkers });
  };
  return { watch, changed };
}

const transact = (topic: string, end: 'commit' | 'abort') =>
  withClient(kafkaBroker(), async (client) => {
    const producer = await client.transactionalProducer(uniqueName('writer'), { timeoutMs: 30_000 });
    await producer.send([{ topic, partition: 0, values: [Buffer.from('{"k":"a"}')] }]);
    await producer[end]();
  });

describeKafka('the lookout', () => {
  it('counts no marker or aborted record as lag, and sees the one record after them', async () => {
    const job = await kafkaJob(2, { steps });
    await transact(job.input, 'commit');
    const worker = job.start();
    await job.untilRead(2);
    await expect
      .poll(() => parseStatus(JSON.stringify(worker.status))?.load, patience)
      .toMatchObject({ jobSlots: 2, slots: 2, read: 2, backlog: 0, hottest: [{ partition: 0, read: 2 }, {}] });
    await worker.stop();
    const { watch, changed } = newLookout({ surveyEveryMs: never });
    const look = watch(job);
    await expect.poll(look, patience).toMatchObject({ survey: { lag: 0, due: never, trails: false } });

    await transact(job.input, 'abort');
    await expect.poll(look, patience).toMatchObject({ survey: { lag: 0, trails: true } });
    expect(maySleep(look(), Date.now())).toBe(true);
    changed.length = 0;
    await job.send([{ k: 'b' }]);
    await expect.poll(() => look().survey?.lag, patience).toBe(1);
    expect(changed).toEqual([job.id]);
  });

  it("measures a new group's lag from the start of the log", async () => {
    const [id, input] = [uniqueName('job'), uniqueName('topic')];
    await createTopic(kafkaBroker(), input, 1);
    await produce(kafkaBroker(), input, Array(10).fill({ value: '{}' }));
    await withClient(kafkaBroker(), (client) =>
      client.deleteRecordsBefore([{ topic: input, partition: 0, offset: 7 }]),
    );
    await expect
      .poll(newLookout().watch({ id, input }), patience)
      .toMatchObject({ survey: { lag: 3, unsettled: expect.stringContaining('no positions') } });
  });

  it('goes by where a job began at the latest record, and sees added partitions and expired positions', async () => {
    const job = await kafkaJob(1, { steps, source: { startFrom: 'latest' } });
    await job.send([{ k: 'a' }, { k: 'b' }]);
    await job.drain();
    const look = newLookout().watch(job);
    await expect.poll(look, patience).toMatchObject({ survey: { lag: 0, unsettled: undefined } });

    await withClient(kafkaBroker(), (client) => client.growTopic(job.input, 2));
    await job.send([{ partition: 1, k: 'c' }]);
    await expect.poll(() => look().survey?.lag, patience).toBe(1);

    await job.send([{ k: 'd' }]);
    await withClient(kafkaBroker(), (client) =>
      client.deleteRecordsBefore([{ topic: job.input, partition: 0, offset: 3 }]),
    );
    await expect
      .poll(look, patience)
      .toMatchObject({ survey: { lag: 1, unsettled: expect.stringContaining('no longer') } });
  });

  it('follows a source in another cluster, and is not held up for one job by the broker of another', async () => {
    const relay = await startRelay(kafkaBroker());
    const state = { kafka: { brokers: [kafkaBroker()] } };
    const input = uniqueName('far');
    const source = { kafka: { brokers: [relay.broker], topic: input } };
    const far = await kafkaJob(1, { steps, state, source }, { inputTopic: input });
    const near = await kafkaJob(1, { steps });
    await far.send([{ k: 'a' }]);
    await Promise.all([far.drain(), near.drain()]);
    const { watch } = newLookout({ patienceMs: 1000 });
    const [lookFar, lookNear] = [watch(far, { broker: relay.broker, home: kafkaBroker() }), watch(near)];
    await expect.poll(lookFar, patience).toMatchObject({ survey: { lag: 0, unsettled: undefined } });

    relay.intercept = () => 'swallow';
    await Promise.all([far.send([{ k: 'b' }]), near.send([{ k: 'b' }])]);
    await expect.poll(() => lookNear().survey?.lag, patience).toBe(1);
    await expect.poll(lookFar, patience).toMatchObject({ failure: expect.stringContaining('not answered') });
    expect(maySleep(lookFar(), Date.now())).toBe(false);
  });

  it('knows when a session of arrival time ends, with or without a worker', async () => {
    const [gap, idleAfter] = [3000, 200];
    const job = await kafkaJob(2, { steps: counted({ gap: '3s' }), source: { eventTime: { idleAfter: '200ms' } } });
    const look = newLookout().watch(job, { hasWorkers: true });
    const worker = job.start();
    // Dated ahead, so that the session is open however long the worker takes.
    const timestamp = Date.now() + 600_000;
    await job.sendRecords([{ value: '{"k":"a"}', timestamp }]);
    const asleep = { survey: { lag: 0, due: timestamp + gap + idleAfter, unsettled: undefined } };
    await expect.poll(look, patience).toMatchObject(asleep);
    await worker.stop();
    await expect.poll(newLookout().watch(job), patience).toMatchObject(asleep);
    expect((await job.checkpoints())[0]).toMatchObject({ quiet: true });
  });

  it('is due when the last partition goes idle, and never once only a record can close a window', async () => {
    const eventTime = (idleAfter: string) => ({ column: 'time', idleAfter });
    const job = await kafkaJob(2, { steps: counted({ size: '10s' }), source: { eventTime: eventTime('1h') } });
    const look = newLookout().watch(job, { hasWorkers: true });
    await job.send([1, 15].map((second) => ({ k: 'a', time: at(second) })));
    const began = Date.now();
    const first = job.start();
    await expect.poll(() => Math.round(((look().survey?.due ?? 0) - began) / 600_000), patience).toBe(6);
    await first.stop();

    job.start({}, { sources: [{ ...job.spec.sources[0], eventTime: eventTime('100ms') }] });
    await expect.poll(job.results, patience).toMatchObject([{ window_end: at(10), n: 1 }]);
    await expect.poll(look, patience).toMatchObject({ survey: { lag: 0, due: never } });
  });

  it('renews a group without moving its offsets, and leaves one with workers alone', async () => {
    const job = await kafkaJob(1, { steps });
    await job.send([{ k: 'a' }]);
    const worker = job.start();
    await job.untilRead(1);
    await expect.poll(() => worker.status?.load, patience).toBeDefined();
    const { generation } = worker.status.load;
    const renewed = { renewedAt: expect.any(Number), retentionMs: 7 * 86_400_000 };
    await expect.poll(newLookout({ firstRenewalMs: 0 }).watch(job), patience).toMatchObject(renewed);
    expect(worker.status?.load?.generation).toBe(generation);
    await worker.stop();

    const before = await job.checkpoints();
    await expect.poll(newLookout({ firstRenewalMs: 0 }).watch(job), patience).toMatchObject(renewed);
    expect(await job.checkpoints()).toEqual(before);
    await job.drain();
    // Each join and each leave is a generation: the worker's leave, the renewal's two, and the new worker's join.
    expect((await job.checkpoints())[0].generation).toBe(generation + 4);
  });
});
