import { expect, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { waitUntil } from '../../../e2e/rig/wait.ts';
import type { Location } from '../../job.ts';
import { useConnectors } from '../testing/harness.ts';
import type { KafkaClient, RecordBlock } from './protocol.ts';
import { splitTopic } from './split-topic.ts';
import { buffers, clientAndTopic, plainAdmin } from './testing/session.ts';
import { produce } from './testing/topics.ts';

const columns = 'n integer';
const at = (topic: string): Location => ({ kind: 'kafka', brokers: [kafkaBroker()], topic });
const texts = (from: number, length: number) => Array.from({ length }, (_, n) => `{"n":${from + n}}`);
const fill = (topic: string, partition: number, values: string[]) =>
  produce(
    kafkaBroker(),
    topic,
    values.map((value) => ({ partition, value })),
  );

describeKafka('a topic in splits', () => {
  const { read, readBothWays } = useConnectors();

  test('they are even though one partition has nearly all, and cut through compressed batches', async () => {
    const { client, topic } = await clientAndTopic(4);
    await fill(topic, 0, [...texts(0, 9), 'many']);
    await fill(topic, 3, texts(10, 10));
    const values = buffers(...texts(20, 19_980));
    await (await client.producer()).send([{ topic, partition: 2, values, compression: 'gzip' }]);
    const { sizes, letters, splits } = await readBothWays(at(topic), 4, { columns });
    expect(sizes).toEqual([5000, 5000, 5000, 5000]);
    expect(letters).toHaveLength(1);
    expect(splits[1]?.label).toBe(`topic ${topic}, partition 2, offset 4990 to 9990`);
  });

  test('aborted records count for nothing, and what is committed or written later is in none', async () => {
    const { client, topic } = await clientAndTopic();
    const producer = () => client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 });
    const [good, bad] = [await producer(), await producer()];
    for (let round = 0; round < 3; round++) {
      await good.send([{ topic, values: buffers(...texts(round * 100, 100)) }]);
      await bad.send([{ topic, values: buffers(...texts(-5000, round === 0 ? 3000 : 50)) }]);
    }
    await good.commit();
    await bad.abort();
    await good.send([{ topic, values: buffers('{"n":-1}') }]);
    await waitUntil('the markers are written', 30, async () => {
      return (await client.offsetRanges([{ topic, partition: 0 }]))[0]?.stableEnd === 3402;
    });
    const afterSplit = () => good.commit().then(() => fill(topic, 0, texts(-9, 3)));
    const { rows, sizes, warnings } = await read(at(topic), { columns, splits: 6, afterSplit });
    expect(rows).toEqual(Array.from({ length: 300 }, (_, n) => ({ n })));
    expect(sizes).toEqual(Array(6).fill(50));
    expect(warnings).toEqual([expect.stringContaining('A transaction is still open')]);
  });

  test('a split whose records were deleted fails, and says which', async () => {
    const { client, topic } = await clientAndTopic();
    await fill(topic, 0, texts(0, 100));
    const afterSplit = () => client.deleteRecordsBefore([{ topic, partition: 0, offset: 10 }]);
    await expect(read(at(topic), { columns, splits: 2, afterSplit })).rejects.toMatchObject({
      reason: 'OffsetOutOfRange',
      message: expect.stringMatching(/^Offsets 0 to 49 of topic .*, partition 0 .*retention/),
    });
    expect((await readBothWays(at(topic), 2, { columns })).sizes).toEqual([45, 45]);
  });

  test('a split of a topic that was made anew fails, rather than wait for its records', async () => {
    const { client, topic } = await clientAndTopic();
    await fill(topic, 0, texts(0, 10));
    const afterSplit = async () => {
      await (await plainAdmin()).deleteTopics({ topics: [topic] });
      await waitUntil('it is gone', 30, () =>
        client.partitionCount(topic).then(
          () => false,
          () => true,
        ),
      );
      await client.ensureTopics([{ topic, partitions: 1 }]);
    };
    await expect(read(at(topic), { columns, splits: 2, afterSplit })).rejects.toThrow('the topic was made anew');
  });

  test('an empty topic is one split', async () => {
    expect((await readBothWays(at((await clientAndTopic(3)).topic), 4, { columns })).sizes).toEqual([0]);
  });
});

test('the gaps that compaction leaves do not make splits uneven', async () => {
  const kept = Float64Array.from({ length: 20_000 }, (_, n) => (n < 10_000 ? n * 50 : 490_000 + n));
  const end = 510_000;
  const log: Pick<KafkaClient, 'partitionCount' | 'offsetRanges' | 'fetch'> = {
    partitionCount: async () => 1,
    offsetRanges: async () => [{ topic: 't', partition: 0, start: 0, stableEnd: end, end }],
    async fetch([position]) {
      const offsets = kept.filter((offset) => offset >= (position?.offset ?? 0)).subarray(0, 500);
      const next = (offsets.at(-1) ?? end) + 1;
      return [{ offsets, next } as RecordBlock];
    },
  };
  for (const { detail } of await splitTopic(log as KafkaClient, 't', 4, () => {})) {
    const [{ from, to }] = detail as [{ from: number; to: number }];
    expect(Math.abs(kept.filter((offset) => offset >= from && offset < to).length - 5000)).toBeLessThan(250);
  }
});
