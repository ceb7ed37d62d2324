import { expect, onTestFinished, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { Database } from '../../duck/database.ts';
import { parseColumnList } from '../../formats/column-list.ts';
import { kafkaConnector } from './connector.ts';
import { readTopic } from './read-topic.ts';
import { buffers, clientAndTopic, never, testClient, textsOf } from './testing/session.ts';
import { produce, readCommitted } from './testing/topics.ts';

const at = (topic: string) => ({ kind: 'kafka', brokers: [kafkaBroker()], topic });
const valuesIn = async (topic: string) => (await readCommitted(kafkaBroker(), topic)).map(({ value }) => value);

async function openDatabase() {
  const database = await Database.open({ threads: 1 });
  onTestFinished(() => database.close());
  return database;
}

async function loader(topic: string, { used = ['id', 'score'], optional = false } = {}) {
  const database = await openDatabase();
  const common = { name: 'votes', format: {}, aliases: {}, maxRejected: 0.5 };
  const input = await kafkaConnector.input({ ...common, specPath: [], location: at(topic), optional });
  const shape = { ...common, ...(await parseColumnList(database, 'id varchar, score integer', [])), used };
  const seen = { letters: [], warnings: [], rows: 0 };
  const load = async () => {
    await input.load(shape, 'loaded', {
      database,
      signal: never,
      reject: async (letters) => void seen.letters.push(...letters),
      progress: (rows) => (seen.rows += rows),
      warn: (message) => seen.warnings.push(message),
    });
    return database.rows('from loaded');
  };
  return { input, database, seen, load };
}

async function openOutput(topic: string, context: { bounded: boolean; jobId?: string }) {
  const sink = {
    label: topic,
    specPath: ['sinks', 0],
    from: 'step',
    location: at(topic),
    format: {},
    atLeastOnce: true,
  };
  const output = await kafkaConnector.output(sink, {
    database: await openDatabase(),
    signal: never,
    warn() {},
    ...context,
  });
  onTestFinished(() => output.close());
  return output;
}

const numbers = (count: number) => ({
  query: `select range as n from range(${count})`,
  columns: ['n'],
  windowed: false,
});

describeKafka('a topic as an input', () => {
  test('loads the committed rows in order, and keeps bad ones with their origin', async () => {
    const { client, topic } = await clientAndTopic(2);
    await produce(kafkaBroker(), topic, [
      { partition: 1, value: '{"id":"c","score":3}' },
      { value: '{"id":"a","score":1}' },
      { value: '{"id":"x","score":"many"}' },
      { value: null },
      { value: 'b\t2' },
    ]);
    const open = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 });
    await open.send([{ topic, partition: 1, values: buffers('{"id":"uncommitted"}') }]);
    const { load, seen } = await loader(topic);
    expect(await load()).toEqual(['a', 'b', 'c'].map((id, n) => ({ id, score: n + 1 })));
    expect(seen.rows).toBe(5);
    expect(seen.letters).toMatchObject([
      { origin: { topic, partition: 0, offset: 1 }, raw: Buffer.from('{"id":"x","score":"many"}') },
      { origin: { topic, partition: 0, offset: 2 }, raw: null, cause: 'the record has no value' },
    ]);
    expect(seen.warnings).toEqual([expect.stringContaining('partition 1. Records from offset 1 on are left out')]);
  });

  test('ends where the topic ended when the reading began', async () => {
    const { client, topic } = await clientAndTopic(2);
    const addToBoth = (value: string) => produce(kafkaBroker(), topic, [{ value }, { partition: 1, value }]);
    await addToBoth('before');
    const texts = [];
    for await (const block of readTopic(client, topic, () => {})) {
      texts.push(...textsOf(block));
      await addToBoth('after');
    }
    expect(texts).toEqual(['before', 'before']);
  });

  test('has rows even when no column is used', async () => {
    const { topic } = await clientAndTopic();
    await produce(kafkaBroker(), topic, [{ value: '{}' }, { value: '{}' }]);
    expect(await (await loader(topic, { used: [] })).load()).toEqual([{ __weir_none: null }, { __weir_none: null }]);
  });

  test('stops when most records are bad, after keeping them', async () => {
    const { topic } = await clientAndTopic();
    await produce(kafkaBroker(), topic, [{ value: '{"score":"x"}' }, { value: '{"score":"y"}' }, { value: '{}' }]);
    const { load, seen } = await loader(topic);
    await expect(load()).rejects.toThrow(topic);
    expect(seen.letters).toHaveLength(2);
  });

  test('is empty when it is absent and optional, and otherwise an error', async () => {
    const [optional, needed] = [
      await loader(uniqueName('absent'), { optional: true }),
      await loader(uniqueName('absent')),
    ];
    await Promise.all([
      expect(optional.load()).resolves.toEqual([]),
      expect(needed.load()).rejects.toMatchObject({ reason: 'TopicMissing' }),
    ]);
    await expect(needed.input.inferColumns(needed.database)).rejects.toThrow('columns:');
  });
});

describeKafka('a topic as a sink', () => {
  test("is created, and shows a bounded job's rows only when they are published", async () => {
    const topic = uniqueName('sink');
    const output = await openOutput(topic, { bounded: true });
    expect(await output.write(numbers(2), 'run')).toBe(2);
    await output.publish('unknown');
    const client = await testClient();
    expect(await client.offsetRanges([{ topic, partition: 0 }])).toMatchObject([{ stableEnd: 0, end: 2 }]);
    await output.publish('run');
    await output.publish('run');
    expect(await valuesIn(topic)).toEqual(['{"n":0}', '{"n":1}']);
  });

  test('shows nothing of a run that was closed unpublished, or killed', async () => {
    const [topic, jobId] = [uniqueName('sink'), uniqueName('job')];
    const closed = await openOutput(topic, { bounded: true });
    await closed.write(numbers(3), 'run');
    await closed.close();
    await (await openOutput(topic, { bounded: true, jobId })).write(numbers(3), 'run');
    const rerun = await openOutput(topic, { bounded: true, jobId });
    await rerun.write(numbers(1), 'run');
    await rerun.publish('run');
    expect(await valuesIn(topic)).toEqual(['{"n":0}']);
  });

  test("shows a stream's rows at once, without the columns of their window", async () => {
    const topic = uniqueName('sink');
    const query = `select 1 as "a b", 0 as __weir_start, 1 as __weir_end, '1ms' as __weir_span`;
    await (await openOutput(topic, { bounded: false })).write({ query, columns: ['a b'], windowed: true }, 'first');
    expect(await valuesIn(topic)).toEqual(['{"a b":1}']);
  });
});
