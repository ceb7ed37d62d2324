import { Partitioners } from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { envelopeAt } from './records/envelopes.ts';
import { ample, buffers, clientAndTopic, never, plainAdmin, plainKafkajs, textsOf } from './testing/session.ts';
import { readCommitted } from './testing/topics.ts';

const minute = { timeoutMs: 60_000 };
const timeouts = { sessionTimeoutMs: 10_000, rebalanceTimeoutMs: 30_000 };
const valuesIn = async (topic: string) => (await readCommitted(kafkaBroker(), topic)).map(({ value }) => value);

describeKafka('a producer', () => {
  test('writes keys, values and times that another client reads, in the partitions that Java would pick', async () => {
    const { client, topic } = await clientAndTopic(5);
    const keys = Array.from({ length: 40 }, (_, n) => Buffer.from(`ké${'y'.repeat(n)}`));
    const timestamps = keys.map((_, n) => (n % 2 ? 1_700_000_000_000.5 + n : n));
    const values = keys.map((_, n) => Buffer.from(`line\n${n}`));
    await (await client.producer()).send([{ topic, keys, values, timestamps, nulls: [3] }]);

    const seen = new Map();
    const consumer = plainKafkajs().consumer({ groupId: uniqueName('reader'), maxWaitTimeInMs: 50 });
    onTestFinished(() => consumer.disconnect());
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      eachMessage: async ({ partition, message }) => {
        seen.set(String(message.key), [partition, message.value?.toString(), Number(message.timestamp)]);
      },
    });
    await expect.poll(() => seen.size, { timeout: 60_000 }).toBe(40);
    const partitionMetadata = [0, 1, 2, 3, 4].map((partitionId) => ({ partitionId, leader: 1 }));
    for (const [n, key] of keys.entries()) {
      const partition = Partitioners.DefaultPartitioner()({ topic, partitionMetadata, message: { key } });
      expect(seen.get(String(key))).toEqual([partition, n === 3 ? undefined : `line\n${n}`, Math.floor(timestamps[n])]);
    }
  });

  test.each(['gzip', 'snappy', 'lz4'])('compresses with %s, which the broker checks and keeps', async (compression) => {
    // Only a compressed batch of these fits.
    const { client, topic } = await clientAndTopic(1, { 'max.message.bytes': '50000' });
    const texts = ['a', 'b'].map((letter) => letter.repeat(300_000));
    const headers = [
      undefined,
      [
        ['h', Buffer.from('v')],
        ['h', null],
      ],
    ];
    await (await client.producer()).send([{ topic, values: buffers(...texts), headers, compression }]);
    const [block] = await client.fetch([{ topic, partition: 0, offset: 0 }], ample);
    expect(textsOf(block)).toEqual(texts);
    expect([0, 1].map((index) => envelopeAt(block, index).headers)).toEqual(headers);
  });

  test('cuts a large send into batches, in order, and gives the first offset of each entry', async () => {
    const { client, topic } = await clientAndTopic(2);
    const texts = Array.from({ length: 200_000 }, (_, n) => `record ${n}`);
    const offsets = await (await client.producer()).send([
      { topic, partition: 0, values: texts.map((text) => Buffer.from(text)) },
      { topic, partition: 1, values: [] },
      { topic, partition: 0, values: buffers('last') },
      { topic, partition: 1, values: buffers('other') },
    ]);
    expect(offsets).toEqual([0, -1, 200_000, 0]);
    expect((await valuesIn(topic)).join()).toBe([...texts, 'last', 'other'].join());
  });

  test('keeps the order of sends that overlap, and takes partitions in turn', async () => {
    const { client, topic } = await clientAndTopic(2);
    const producer = await client.producer();
    await Promise.all(['a', 'b', 'c', 'd'].map((text) => producer.send([{ topic, values: buffers(text) }])));
    expect(['acbd', 'bdac']).toContain((await valuesIn(topic)).join(''));
  });

  test('fits its batches to a topic with a low limit, names a record that cannot fit, and goes on', async () => {
    const { client, topic } = await clientAndTopic(1, { 'max.message.bytes': '2000' });
    const producer = await client.producer();
    const texts = Array.from({ length: 300 }, (_, n) => `${n}`.repeat(20));
    await producer.send([{ topic, values: buffers(...texts) }]);
    await expect(producer.send([{ topic, values: [Buffer.alloc(5000)] }])).rejects.toMatchObject({
      reason: 'RecordTooLarge',
      permanent: true,
      message: expect.stringMatching(new RegExp(`5,0\\d\\d bytes.*"${topic}".*at most 2,000`)),
    });
    await producer.send([{ topic, values: buffers('after') }]);
    expect(await valuesIn(topic)).toEqual([...texts, 'after']);
  });

  test('sends a record of megabytes to a topic that allows it', async () => {
    const { client, topic } = await clientAndTopic(1, { 'max.message.bytes': '9000000' });
    await (await client.producer()).send([{ topic, values: buffers('a', 'x'.repeat(5_000_000), 'b') }]);
    expect((await valuesIn(topic)).map((value) => value.length)).toEqual([1, 5_000_000, 1]);
  });

  test("passes on the broker's reason for refusing a record", async () => {
    const { client, topic } = await clientAndTopic(1, { 'cleanup.policy': 'compact' });
    await expect((await client.producer()).send([{ topic, values: buffers('keyless') }])).rejects.toMatchObject({
      permanent: true,
      message: expect.stringContaining('without key'),
    });
  });
});

describeKafka('a transactional producer', () => {
  test('commits and aborts back to back, with offsets and their metadata', async () => {
    const { client, topic } = await clientAndTopic(2);
    const group = uniqueName('group');
    const generation = await client.group(group, timeouts).join(2, never);
    const producer = await client.transactionalProducer(uniqueName('txn'), minute);
    for (let n = 0; n < 20; n++) {
      await producer.send([0, 1].map((partition) => ({ topic, partition, values: buffers(`${n}`) })));
      const positions = [{ topic, partition: 1, offset: 2 ** 40 + n, metadata: `é${n}` }];
      await (n % 2 ? producer.abort() : producer.commit({ generation, positions }));
    }
    const even = Array.from({ length: 10 }, (_, n) => `${2 * n}`);
    expect(await valuesIn(topic)).toEqual([...even, ...even]);
    const both = [0, 1].map((partition) => ({ topic, partition }));
    expect(await client.committed(group, both, { stable: true })).toEqual([
      { topic, partition: 1, offset: 2 ** 40 + 18, metadata: 'é18' },
    ]);
    const [theirs] = await (await plainAdmin()).fetchOffsets({ groupId: group, topics: [topic] });
    expect(theirs.partitions).toContainEqual({ partition: 1, offset: String(2 ** 40 + 18), metadata: 'é18' });
  });

  test('commits nothing, or only progress', async () => {
    const { client, topic } = await clientAndTopic();
    const generation = await client.group(uniqueName('group'), timeouts).join(1, never);
    const producer = await client.transactionalProducer(uniqueName('txn'), minute);
    await producer.send([{ topic, values: [] }]);
    await producer.commit();
    await producer.abort();
    const positions = [{ topic, partition: 0, offset: 7, metadata: '' }];
    await producer.commit({ generation, positions });
    expect(await client.committed(generation.groupId, positions, { stable: true })).toEqual(positions);
    expect(await client.offsetRanges(positions)).toMatchObject([{ end: 0 }]);
  });

  test.each(['send', 'commit'])('is fenced at its next %s as soon as a successor exists', async (call) => {
    const { client, topic } = await clientAndTopic();
    const id = uniqueName('txn');
    const zombie = await client.transactionalProducer(id, minute);
    await zombie.send([{ topic, values: buffers('zombie') }]);
    expect(await client.offsetRanges([{ topic, partition: 0 }])).toMatchObject([{ stableEnd: 0, end: 1 }]);
    const successor = await client.transactionalProducer(id, minute);
    expect(await client.offsetRanges([{ topic, partition: 0 }])).toMatchObject([{ stableEnd: 2, end: 2 }]);
    const late = call === 'send' ? zombie.send([{ topic, values: buffers('late') }]) : zombie.commit();
    await expect(late).rejects.toMatchObject({ reason: 'Fenced', permanent: false });
    await successor.send([{ topic, values: buffers('successor') }]);
    await successor.commit();
    expect(await valuesIn(topic)).toEqual(['successor']);
  });

  test.each([
    ['a past generation', { generationId: 0 }],
    ['an unknown member', { memberId: 'gone' }],
  ])('is fenced, and leaves no transaction open, when it commits for %s', async (_, change) => {
    const { client, topic } = await clientAndTopic();
    const generation = { ...(await client.group(uniqueName('group'), timeouts).join(1, never)), ...change };
    const producer = await client.transactionalProducer(uniqueName('txn'), minute);
    await producer.send([{ topic, values: buffers('stale') }]);
    const positions = [{ topic, partition: 0, offset: 0, metadata: '' }];
    await expect(producer.commit({ generation, positions })).rejects.toMatchObject({ reason: 'Fenced' });
    const [block] = await client.fetch(positions, { ...ample, maxWaitMs: 30_000 });
    expect([textsOf(block), block.next]).toEqual([[], 2]);
    expect(await client.committed(generation.groupId, positions, { stable: true })).toEqual([]);
  });

  test('is fenced once its transaction has timed out', async () => {
    const { client, topic } = await clientAndTopic();
    const producer = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 1000 });
    await producer.send([{ topic, values: buffers('slow') }]);
    const [block] = await client.fetch([{ topic, partition: 0, offset: 0 }], { ...ample, maxWaitMs: 60_000 });
    expect([textsOf(block), block.next]).toEqual([[], 2]);
    await expect(producer.commit()).rejects.toMatchObject({ reason: 'Fenced' });
  });

  test('never commits the half of a send that failed', async () => {
    const { client, topic } = await clientAndTopic(2, { 'max.message.bytes': '1000' });
    const producer = await client.transactionalProducer(uniqueName('txn'), minute);
    const sending = producer.send([
      { topic, partition: 0, values: buffers('fits') },
      { topic, partition: 1, values: [Buffer.alloc(2000)] },
    ]);
    await expect(sending).rejects.toMatchObject({ reason: 'RecordTooLarge' });
    await expect(producer.commit()).rejects.toMatchObject({ reason: 'RecordTooLarge' });
    await producer.abort();
    expect(await valuesIn(topic)).toEqual([]);
  });

  test('is waited for by a stable read of the offsets that it holds', async () => {
    const { client, topic } = await clientAndTopic();
    const group = uniqueName('group');
    const theirs = plainKafkajs().producer({ transactionalId: uniqueName('txn'), maxInFlightRequests: 1 });
    await theirs.connect();
    onTestFinished(() => theirs.disconnect());
    const transaction = await theirs.transaction();
    const topics = [{ topic, partitions: [{ partition: 0, offset: '5' }] }];
    await transaction.sendOffsets({ consumerGroupId: group, topics });
    const partitions = [{ topic, partition: 0 }];
    const stable = client.committed(group, partitions, { stable: true });
    expect(await client.committed(group, partitions, { stable: false })).toEqual([]);
    await transaction.commit();
    expect(await stable).toMatchObject([{ offset: 5 }]);
  });
});
