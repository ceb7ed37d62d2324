import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { CompressionTypes } from 'kafkajs';
import { expect, onTestFinished, test } from 'vitest';
import { kafkaJars } from '../../../e2e/rig/kafka.ts';
import { fetchJars } from '../../../e2e/rig/maven.ts';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { ample, buffers, clientAndTopic, never, plainKafkajs, textsOf } from './testing/session.ts';
import { produce, readCommitted } from './testing/topics.ts';

const valuesIn = async (topic: string) => (await readCommitted(kafkaBroker(), topic)).map(({ value }) => value);

describeKafka('a fetch', () => {
  test("reads another client's records, from the middle of a batch", async () => {
    const { client, topic } = await clientAndTopic();
    const theirs = plainKafkajs().producer();
    await theirs.connect();
    onTestFinished(() => theirs.disconnect());
    const messages = ['skipped', 'a\nb', null, ''].map((value, n) => ({
      key: `key ${n}`,
      value,
      headers: { trace: 'abc' },
      timestamp: String(1_700_000_000_000 - n * 1e11),
    }));
    await theirs.send({ topic, messages });
    await theirs.send({ topic, compression: CompressionTypes.GZIP, messages: [{ value: 'é', timestamp: '5' }] });
    const [block] = await client.fetch([{ topic, partition: 0, offset: 1 }], ample);
    expect(block.values.bytes.toString()).toBe('a\nb\n\n\né\n');
    expect(textsOf(block)).toEqual(['a\nb', '', '', 'é']);
    expect([...block.offsets]).toEqual([1, 2, 3, 4]);
    expect([...block.timestamps]).toEqual([16e11, 15e11, 14e11, 5]);
    expect(block).toMatchObject({ nulls: [1], next: 5, stableEnd: 5, end: 5 });
  });

  test("reads what Java's producer compressed with each codec", async () => {
    const { topic } = await clientAndTopic();
    const classPath = join(await fetchJars(kafkaJars), '*');
    const program = join(import.meta.dirname, 'testing', 'ProduceCompressed.java');
    const java = spawnSync('java', ['-XX:TieredStopAtLevel=1', '-cp', classPath, program, kafkaBroker(), topic]);
    expect(java.status, String(java.stderr)).toBe(0);
    const expected = ['gzip', 'snappy', 'lz4', 'zstd'].flatMap((codec) =>
      Array.from({ length: 20_000 }, (_, n) => `${codec} record ${n}`),
    );
    expect((await valuesIn(topic)).join()).toBe(expected.join());
  });

  test("gives the broker's time where the topic asks for it", async () => {
    const { client, topic } = await clientAndTopic(1, { 'message.timestamp.type': 'LogAppendTime' });
    const before = Date.now();
    await produce(
      kafkaBroker(),
      topic,
      [1, 1e12].map((timestamp) => ({ value: 'v', timestamp })),
    );
    const [{ timestamps }] = await client.fetch([{ topic, partition: 0, offset: 0 }], ample);
    expect(timestamps[0]).toBeGreaterThanOrEqual(before);
    expect(timestamps[1]).toBe(timestamps[0]);
  });

  test('leaves out interleaved aborted transactions, whatever their keys and wherever it starts', async () => {
    const { client, topic } = await clientAndTopic();
    const [a, b, c] = await Promise.all(
      [0, 1, 2].map(() => client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 })),
    );
    // A key of four zero bytes is that of an abort marker.
    const send = (producer, text: string) => producer.send([{ topic, values: buffers(text), keys: [Buffer.alloc(4)] }]);
    for (let round = 0; round < 2; round++) {
      await send(a, 'aborted');
      await send(b, 'aborted');
      await send(c, 'kept');
      await send(a, 'aborted');
      await b.abort();
      await send(b, 'kept');
      await send(a, 'aborted');
      await a.abort();
      await Promise.all([b.commit(), c.commit()]);
    }
    const partition = { topic, partition: 0 };
    await expect.poll(() => client.offsetRanges([partition]), { timeout: 30_000 }).toMatchObject([{ stableEnd: 20 }]);
    const kept = await readCommitted(kafkaBroker(), topic);
    expect(kept.map(({ value }) => value)).toEqual(['kept', 'kept', 'kept', 'kept']);
    for (let offset = 0; offset < 20; offset++) {
      const [block] = await client.fetch([{ ...partition, offset }], ample);
      const rest = kept.map((record) => record.offset).filter((at) => at >= offset);
      expect([[...block.offsets], block.next]).toEqual([rest, 20]);
    }
  });

  test('serves partitions in turn when the limit lets only one through', async () => {
    const { client, topic: first } = await clientAndTopic(2);
    const { topic: second } = await clientAndTopic(2);
    const positions = [first, second].flatMap((topic) => [0, 1].map((partition) => ({ topic, partition, offset: 0 })));
    const producer = await client.producer();
    for (let n = 0; n < 5; n++) await producer.send(positions.map((to) => ({ ...to, values: [Buffer.alloc(1000)] })));
    for (let n = 0; n < 8; n++) {
      const blocks = await client.fetch(positions, { ...ample, maxBytes: 1500 });
      expect(blocks).toHaveLength(4);
      for (const { topic, partition, next } of blocks) {
        positions.find((position) => position.topic === topic && position.partition === partition).offset = next;
      }
    }
    expect(positions.map(({ offset }) => offset)).toEqual([2, 2, 2, 2]);
  });

  test('holds up neither another fetch, nor a join, nor the transaction that ends its wait', async () => {
    const { client, topic } = await clientAndTopic();
    const position = [{ topic, partition: 0, offset: 0 }];
    const waiting = client.fetch(position, { ...ample, maxWaitMs: 600_000 });
    expect(await client.fetch(position, ample)).toMatchObject([{ next: 0, stableEnd: 0, end: 0 }]);
    await client.group(uniqueName('group'), { sessionTimeoutMs: 10_000, rebalanceTimeoutMs: 10_000 }).join(1, never);
    const producer = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 });
    await producer.send([{ topic, values: buffers('wake up') }]);
    await producer.commit();
    expect(textsOf((await waiting)[0])).toEqual(['wake up']);
  });

  test('never skips records that were deleted before they were read', async () => {
    const { client, topic } = await clientAndTopic();
    await produce(kafkaBroker(), topic, [{ value: 'a' }, { value: 'b' }, { value: 'c' }]);
    await client.deleteRecordsBefore([{ topic, partition: 0, offset: 2 }]);
    expect(await client.offsetRanges([{ topic, partition: 0 }])).toEqual([
      { topic, partition: 0, start: 2, stableEnd: 3, end: 3 },
    ]);
    for (const offset of [1, 4]) {
      await expect(client.fetch([{ topic, partition: 0, offset }], ample)).rejects.toMatchObject({
        reason: 'OffsetOutOfRange',
        permanent: true,
        message: expect.stringContaining(`offset ${offset} in topic ${topic}, partition 0`),
      });
    }
  });
});
