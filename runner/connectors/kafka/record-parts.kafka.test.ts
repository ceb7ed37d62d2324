import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Partitioners } from 'kafkajs';
import { expect, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { kafkaJob } from '../../stream/testing/kafka-job.ts';
import { at, jsonLines, runOnRows, startJob, testFolder } from '../../testing/run.ts';
import { readTopic } from './read-topic.ts';
import { envelopeAt } from './records/envelopes.ts';
import { clientAndTopic, plainKafkajs, testClient, textsOf } from './testing/session.ts';
import { createTopic } from './testing/topics.ts';

const binary = Buffer.from([0xff, 0, 10]);
const place = (topic: string) => ({ brokers: [kafkaBroker()], topic });

async function sendAsAnotherClient(topic: string, messages: object[]) {
  const producer = plainKafkajs().producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  await producer.send({ topic, messages }).finally(() => producer.disconnect());
}

async function recordsIn(topic: string) {
  const records = [];
  for await (const block of readTopic(await testClient(), topic, () => {})) {
    for (const [index, value] of textsOf(block).entries()) {
      records.push({ partition: block.partition, key: envelopeAt(block, index).key?.toString('latin1'), value });
    }
  }
  return records;
}

async function load(source: object, messages: object[], sql = 'from events') {
  const { topic } = await clientAndTopic(2);
  await sendAsAnotherClient(
    topic,
    messages.map((message) => ({ partition: 1, ...message })),
  );
  const path = join(testFolder(), 'rows.jsonl');
  const sources = [{ name: 'events', kafka: place(topic), maxRejected: 1, ...source }];
  const run = startJob(jobOf('BatchJob', { sources, steps: [{ name: 's', sql }], sinks: [{ file: { path } }] }));
  await run.done;
  return { rows: jsonLines(readFileSync(path, 'utf8')), letters: run.letters };
}

describeKafka("a record's other parts", () => {
  test('fill columns, which delimited values pass over', async () => {
    const source = {
      columns:
        'k varchar, a integer, t timestamp, ms bigint, p integer, o bigint, b varchar, one varchar, bin blob, h map(varchar, varchar)',
      fromRecord: {
        K: 'key',
        t: 'timestamp',
        ms: 'timestamp',
        p: 'partition',
        o: 'offset',
        one: 'header:x',
        bin: 'header:raw',
        h: 'headers',
      },
    };
    const headers = { x: ['first', 'é"\\\n'], raw: binary };
    const { rows } = await load(source, [
      { value: '1,one', timestamp: '1000' },
      { key: 'ké', value: '{"a":2,"k":"not this"}', timestamp: '2500', headers },
      { key: '', value: '{}', timestamp: '3000' },
    ]);
    const bare = { a: null, b: null, p: 1, one: null, bin: null, h: {} };
    expect(rows).toEqual([
      { ...bare, k: null, a: 1, b: 'one', t: at(1), ms: 1000, o: 0 },
      {
        ...bare,
        k: 'ké',
        a: 2,
        t: at(2.5),
        ms: 2500,
        o: 1,
        one: 'é"\\\n',
        bin: binary.toString('base64'),
        h: { x: 'é"\\\n', raw: null },
      },
      { ...bare, k: '', t: at(3), ms: 3000, o: 2 },
    ]);
  });

  test('are converted and checked like any column, and kept in a letter', async () => {
    const source = { columns: 'id integer not null, n integer, check (n < id)', fromRecord: { id: 'key' } };
    const { rows, letters } = await load(source, [
      { key: '5', value: 'not a row, at all, no', headers: { h: 'v' } },
      { key: '5', value: '{"n":1}' },
      { key: 'five', value: '{"n":1}' },
      { key: binary, value: '{"n":1}' },
      { value: '{"n":1}' },
      { key: '5', value: '{"n":9}' },
      { key: '7', value: '{"n":6}' },
    ]);
    expect(rows).toEqual([
      { id: 5, n: 1 },
      { id: 7, n: 6 },
    ]);
    expect(letters).toMatchObject([
      { origin: { offset: 0 }, key: Buffer.from('5'), headers: [['h', Buffer.from('v')]] },
      { origin: { offset: 2 }, cause: expect.stringContaining('id is "five"') },
      { origin: { offset: 3 }, key: binary, cause: expect.stringContaining('Declare it as a blob') },
      { origin: { offset: 4 }, cause: expect.stringContaining('not null') },
      { origin: { offset: 5 }, cause: expect.stringContaining('breaks check') },
    ]);
  });

  test('reject nothing where no step uses them, and need no value where they are all there is', async () => {
    const keyed = { columns: 'id integer, n integer', fromRecord: { id: 'key' } };
    expect((await load(keyed, [{ key: 'five', value: '{"n":1}' }], 'select n from events')).rows).toEqual([{ n: 1 }]);
    const alone = { columns: 'id struct(a integer)', fromRecord: { id: 'key' } };
    expect((await load(alone, [{ key: '{"a":1}', value: null }])).rows).toEqual([{ id: { a: 1 } }]);
  });

  test("give a stream its event time and its groups, and go into the stream's letters", async () => {
    const job = await kafkaJob(1, {
      source: { fromRecord: { k: 'key', time: 'timestamp' } },
      steps: [{ name: 'sums', windows: [{ size: '10s' }], sql: 'select k, sum(v)::int as v from events group by k' }],
    });
    // The broker's retention would delete old records at its next round.
    const start = Math.floor(Date.now() / 60_000) * 60 - 60;
    const record = (second: number, v: number) => ({
      key: 'a',
      value: JSON.stringify({ v }),
      timestamp: `${start + second}000`,
    });
    await sendAsAnotherClient(job.input, [
      record(1, 1),
      record(2, 2),
      record(25, 4),
      { ...record(3, 8), headers: { h: 'v' } },
    ]);
    await job.drain();
    expect(await job.results()).toMatchObject([
      { window_start: at(start), k: 'a', v: 3 },
      { window_start: at(start + 20), k: 'a', v: 4 },
    ]);
    expect(await job.letters()).toMatchObject([{ kind: 'late', key: 'a', headers: [{ name: 'h', value: 'v' }] }]);
  });
});

describeKafka("a sink's key", () => {
  const javaPartition = (key: string) =>
    Partitioners.DefaultPartitioner()({
      topic: 't',
      message: { key },
      partitionMetadata: [0, 1, 2].map((partitionId) => ({ partitionId, leader: 1 })),
    });

  test.each([
    ['a stream at home', 'StreamJob', kafkaBroker()],
    ['a stream elsewhere', 'StreamJob', kafkaBroker().replace('127.0.0.1', 'localhost')],
    ['a batch', 'BatchJob', kafkaBroker()],
  ])("of %s picks Java's partition, and keeps each key's order", async (_, kind, broker) => {
    const job = await kafkaJob(2, {});
    const topic = uniqueName('keyed');
    await createTopic(kafkaBroker(), topic, 3);
    // Over a mebibyte, so that values and keys come in different pieces.
    const rows = Array.from({ length: 3000 }, (_, v) => ({ partition: v % 2, k: `ké${v % 10}`, v }));
    await job.send(rows);
    const steps = [{ name: 's', sql: "select k, v, repeat('x', 1000) as pad from events" }];
    const sinks = [
      { kafka: { brokers: [broker], topic, compression: 'lz4' }, key: ['K'], columns: ['v', 'pad'], atLeastOnce: true },
    ];
    await startJob(jobOf(kind, { ...job.spec, steps, sinks }), { drain: true }).done;

    const records = await recordsIn(topic);
    expect(records).toHaveLength(rows.length);
    expect(Object.keys(JSON.parse(records[0].value))).toEqual(['v', 'pad']);
    for (const k of new Set(rows.map((row) => row.k))) {
      const own = records.filter(({ key }) => key === Buffer.from(k).toString('latin1'));
      expect(new Set(own.map(({ partition }) => partition))).toEqual(new Set([javaPartition(k)]));
      expect(own.map(({ value }) => JSON.parse(value).v)).toEqual(rows.filter((row) => row.k === k).map(({ v }) => v));
    }
  });

  test("is one column's text, a blob's bytes, or an object of several", async () => {
    const keys = [['t'], ['n'], ['at'], ['b'], ['n', 't']];
    const topics = keys.map(() => uniqueName('keyed'));
    const sql = `select t, 7 as n, timestamp '1970-01-01' as "at", '\\xFF\\x00\\x0A'::blob as b from (values ('a"\t\n'), (''), (null)) v(t)`;
    const sinks = keys.map((key, index) => ({ kafka: place(topics[index]), key }));
    await runOnRows('BatchJob', { steps: [{ name: 's', sql }], sinks });
    const [text, ...others] = await Promise.all(topics.map(recordsIn));
    expect(text.map(({ key }) => key)).toEqual(['a"\t\n', '', undefined]);
    expect(others.map(([{ key }]) => key)).toEqual(['7', at(0), binary.toString('latin1'), '{"n":7,"t":"a\\"\\t\\n"}']);
  });
});

test.each([
  [{ fromRecord: { scroe: 'key' } }, {}, /no column "scroe" for the record's key. Did you mean "score"/],
  [{ fromRecord: { score: 'headers' } }, {}, /"score" cannot hold the record's headers. Declare it as map/],
  [{}, { key: ['scroe'], columns: ['score'] }, /^[^\n]*no column "scroe" in s. Did you mean "score"\?$/],
  [{}, { key: ['score', 'SCORE'] }, /has "SCORE" twice/],
])('a plan refuses %j with the sink %j', async (source, sink, message) => {
  const sources = [{ name: 'votes', columns: 'score integer', ...source }];
  const spec = { sources, steps: [{ name: 's', sql: 'from votes' }], sinks: [{ kafka: place('unused'), ...sink }] };
  await expect(runOnRows('BatchJob', spec)).rejects.toThrow(message);
});
