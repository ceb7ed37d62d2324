import { afterAll, beforeAll, expect, test } from 'vitest';
import { type KafkaCluster, startKafka } from '../../../e2e/rig/kafka.ts';
import { describeKafka, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { kafkaJob } from '../../stream/testing/kafka-job.ts';
import { ample, buffers, plainAdmin, testClient, textsOf } from './testing/session.ts';

const partitions = [0, 1, 2];
const long = { ...ample, maxWaitMs: 600_000 };

describeKafka('a cluster of three brokers', () => {
  let kafka: KafkaCluster;
  beforeAll(async () => {
    const properties = { 'broker.session.timeout.ms': 4000, 'broker.heartbeat.interval.ms': 500 };
    kafka = await startKafka({ nodes: 3, properties });
  });
  afterAll(() => kafka?.stop());

  /** Partition n starts out led by broker n + 1. */
  async function spreadTopic() {
    const topic = uniqueName('spread');
    const admin = await plainAdmin(kafka.brokers[2]);
    const replicaAssignment = partitions.map((partition) => ({
      partition,
      replicas: partitions.map((step) => ((partition + step) % 3) + 1),
    }));
    await admin.createTopics({ topics: [{ topic, replicaAssignment }], waitForLeaders: false });
    const client = await testClient(kafka.brokers[0]);
    await client.ensureTopics([{ topic, partitions: 3 }]);
    const at = (...offsets: number[]) => offsets.map((offset, partition) => ({ topic, partition, offset }));
    await client.offsetRanges(at(0, 0, 0));
    return { client, admin, topic, at };
  }

  test('serves a busy partition without waiting for idle brokers, and answers for the positions asked', async () => {
    const { client, topic, at } = await spreadTopic();
    const producer = await client.producer();
    const fetchTexts = async (positions, options) =>
      (await client.fetch(positions, options)).sort((a, b) => a.partition - b.partition).map(textsOf);
    expect(await fetchTexts(at(0, 0, 0), ample)).toEqual([[], [], []]);
    for (let n = 0; n < 10; n++) {
      const fetching = fetchTexts(at(0, n, 0), long);
      await producer.send([{ topic, partition: 1, values: buffers(`${n}`) }]);
      expect(await fetching).toEqual([[], [`${n}`], []]);
    }
    // The idle brokers still hold long polls for offset 0, which these records end.
    await producer.send([0, 2].map((partition) => ({ topic, partition, values: buffers('first', 'second') })));
    expect(await fetchTexts(at(1, 9, 2), long)).toEqual([['second'], ['9'], []]);
  });

  test("gives a job's own topics the cluster's replication", async () => {
    const steps = [{ name: 'counts', windows: [{ size: '10s' }], sql: 'select k, count(*) from events group by k' }];
    const job = await kafkaJob(1, { steps, state: { tasks: 2 } }, { broker: kafka.brokers[0] });
    await job.send([{ k: 'a', time: '2026-01-01T00:00:00Z' }]);
    await job.drain();
    expect(await job.results()).toHaveLength(1);
    const { topics } = await (await plainAdmin(kafka.brokers[0])).fetchTopicMetadata();
    const own = topics.filter(({ name }) => name.startsWith(`${job.id}.`));
    expect(
      own
        .map(({ name }) => name)
        .sort()
        .join(),
    ).toMatch(/dead-letters.*shuffle.*state/);
    expect(new Set(own.flatMap((topic) => topic.partitions.map(({ replicas }) => replicas.length)))).toEqual(
      new Set([3]),
    );
  });

  test('loses, repeats and reorders nothing while a leader moves and a broker crashes and returns', async () => {
    const { client, admin, topic, at } = await spreadTopic();
    const plain = await client.producer();
    const atomic = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 120_000 });
    const leaderOf = async (partition: number) =>
      (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions.find(
        ({ partitionId }) => partitionId === partition,
      );
    const sent = { plain: 0, atomic: 0 };
    let isCalm = false;
    const keepSending = async (name: 'plain' | 'atomic', producer) => {
      for (; !isCalm; sent[name]++) {
        await producer.send(
          partitions.map((partition) => ({ topic, partition, values: buffers(`${name} ${sent[name]}`) })),
        );
        await producer.commit?.();
      }
    };
    const received: string[][] = [[], [], []];
    const keepReading = async () => {
      const offsets = [0, 0, 0];
      while (!received.every((texts) => texts.at(-1) === 'end')) {
        for (const block of await client.fetch(at(...offsets), ample)) {
          received[block.partition].push(...textsOf(block));
          offsets[block.partition] = block.next;
        }
      }
    };
    const someMore = () => expect.poll(() => sent.atomic, { timeout: 90_000 }).toBeGreaterThan(sent.atomic + 3);
    const disturb = async () => {
      await someMore();
      await admin.alterPartitionReassignments({
        topics: [{ topic, partitionAssignment: [{ partition: 1, replicas: [1, 3] }] }],
      });
      await expect.poll(() => leaderOf(1), { timeout: 90_000 }).toMatchObject({ leader: 1 });
      await someMore();
      await kafka.nodes[0].restart();
      await someMore();
    };
    const writing = async () => {
      const disturbing = disturb().finally(() => (isCalm = true));
      await Promise.all([disturbing, keepSending('plain', plain), keepSending('atomic', atomic)]);
      await plain.send(partitions.map((partition) => ({ topic, partition, values: buffers('end') })));
    };
    await Promise.all([writing(), keepReading()]);

    for (const texts of received) {
      for (const [name, count] of Object.entries(sent)) {
        expect(texts.filter((text) => text.startsWith(name))).toEqual(
          Array.from({ length: count }, (_, n) => `${name} ${n}`),
        );
      }
    }
  });
});
