import { gzipSync } from 'node:zlib';
import { Long } from 'mongodb';
import { expect, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { describeS3 } from '../../../e2e/rig/testing/s3.ts';
import { createTopic, produce, withClient } from '../../../runner/connectors/kafka/testing/topics.ts';
import { reading, routeAllTo } from '../testing/reading.ts';

describeKafka('the tail of a topic', () => {
  const broker = kafkaBroker();
  const at = (topic: string) => ({ kind: 'kafka', brokers: ['kafka.invalid:9092'], topic }) as const;

  test('is the latest committed records of all partitions, and then each new one', async () => {
    const topic = uniqueName('tail');
    await createTopic(broker, topic, 2);
    const now = Date.now();
    await produce(
      broker,
      topic,
      [1, 2, 3, 4, 5].map((n) => ({ partition: n % 2, value: `${n}`, timestamp: now + n })),
    );
    await withClient(broker, async (client) => {
      const producer = await client.transactionalProducer(topic, { timeoutMs: 60_000 });
      const send = (value: string, length = 1) =>
        producer.send([{ topic, partition: 0, values: Array(length).fill(Buffer.from(value)) }]);
      await send('aborted', 100);
      await producer.abort();
      await send('open');

      const asked = await routeAllTo(broker);
      const tail = reading(at(topic), 4);
      expect(await tail.next()).toEqual(['2', '3', '4', '5']);
      expect(asked).toEqual(expect.arrayContaining(['kafka.invalid:9092', broker]));
      await producer.commit();
      expect(await tail.next()).toEqual(['open']);
    });
  });

  test('waits for a topic that is yet to be made', async () => {
    const topic = uniqueName('tail');
    await routeAllTo(broker);
    const tail = reading(at(topic), 4);
    expect(await tail.next()).toEqual([]);
    expect(tail.warnings).toEqual([expect.stringContaining(`no topic ${topic} yet`)]);
    await createTopic(broker, topic, 1);
    await produce(broker, topic, [{ value: 'first' }]);
    expect(await tail.next()).toEqual(['first']);
  });
});

describeMongo('the tail of a collection', (mongo) => {
  test('is its last documents as plain JSON, and then each write', async () => {
    const collection = mongo.collection();
    await collection.insertMany(
      [1, 2, 3].map((_id) => ({ _id, big: Long.fromString('9007199254740993'), at: new Date(0), __weir_version: 1 })),
      { writeConcern: { w: 'majority' } },
    );
    await routeAllTo(mongo.address);
    const tail = reading({ kind: 'mongodb', servers: ['mongo.invalid:27017'], collection: collection.namespace }, 2);
    const row = (id: number, big = '9007199254740993') => `{"_id":${id},"big":${big},"at":"1970-01-01T00:00:00.000Z"}`;
    expect(await tail.next()).toEqual([row(2), row(3)]);
    await collection.updateOne({ _id: 1 }, { $set: { big: 7 } });
    expect(await tail.next()).toEqual([row(1, '7')]);
  });
});

describeS3('the tail of a bucket', (s3) => {
  test("is the last rows of the sink's own objects, and then those of new ones", async () => {
    const bucket = await s3.bucket({
      'out/top-2026-01-01T00-00-00Z.csv.gz': gzipSync('id,name\n1,a\n007,"two\nlines"\n'),
      'out/top-2026-01-02T00-00-00Z.csv.gz': gzipSync('id,name\n3,c\n'),
      'out/top-users.csv.gz': gzipSync('other\n1\n'),
    });
    await routeAllTo(new URL(s3.endpoint).host);
    const tail = reading(
      { kind: 'file', path: bucket.url('out/top.csv.gz'), endpoint: 'http://minio.invalid:9000' },
      2,
    );
    expect(await tail.next()).toEqual(['{"id":"007","name":"two\\nlines"}', '{"id":"3","name":"c"}']);
    await bucket.put({ 'out/top-2026-01-03T00-00-00Z.csv.gz': gzipSync('id,name\n4,d\n') });
    expect(await tail.next()).toEqual(['{"id":"4","name":"d"}']);
  });
});
