import { expect, it } from 'vitest';
import { readTopic } from '../runner/connectors/kafka/read-topic.ts';
import { envelopeAt } from '../runner/connectors/kafka/records/envelopes.ts';
import { createTopic, readCommitted, withClient } from '../runner/connectors/kafka/testing/topics.ts';
import { encodeDeadLetter } from '../runner/dead-letter.ts';
import { lineAt } from '../runner/formats/shape.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { Desk, jsonLines } from './testing/weir.ts';

async function prepare(steps = [{ name: 'all', sql: 'from events' }]) {
  const [broker, name] = [kafkaBroker(), uniqueName('letters')];
  const at = (topic) => ({ brokers: [broker], topic });
  const spec = {
    params: { lenient: false },
    sources: [{ name: 'events', kafka: at(name), columns: 'v integer', maxRejected: 1 }],
    steps,
    sinks: [{ kafka: at(`${name}-out`) }],
  };
  const job = { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', metadata: { name }, spec };
  const desk = new Desk({ 'job.json': JSON.stringify(job) });
  await createTopic(broker, name, 2);
  return {
    desk,
    name,
    broker,
    send: (...entries) => withClient(broker, async (client) => (await client.producer()).send(entries)),
    replay: (...args) => desk.ok('dead-letters', 'replay', 'job.json', ...args),
    values: async (topic = name) => (await readCommitted(broker, topic)).map(({ value }) => value),
  };
}

/** As a job in the namespace `shop` would have kept them. */
async function keepLetters({ broker, name, send }, letters) {
  const topic = `shop.${name}.dead-letters`;
  const values = letters.map(({ offset, ...rest }) => {
    const origin = { kind: 'kafka', topic: name, partition: 0, offset };
    const letter = {
      kind: 'rejected',
      input: 'events',
      cause: 'bad',
      origin,
      raw: Buffer.from(`row ${offset}`),
      ...rest,
    };
    return Buffer.from(encodeDeadLetter(letter, `shop.${name}`, new Date()));
  });
  await createTopic(broker, topic, 1);
  await send({ topic, partition: 0, values });
  return topic;
}

describeKafka('weir dead-letters', () => {
  it('sends records back whole, as they were or corrected, and the mended job takes them', async () => {
    const sql = "select if(v = 13 and not $lenient, error('unlucky'), v) as v from events";
    const { desk, name, broker, send, replay, values } = await prepare([{ name: 'checked', sql }]);
    const key = Buffer.from([255, 0]);
    const headers = [
      ['a', Buffer.from([254])],
      ['a', null],
    ];
    const rows = ['{"v":1}', '{"v":"two"}', '{"v":13}'].map((row) => Buffer.from(row));
    await send({
      topic: name,
      partition: 1,
      values: rows,
      keys: rows.map(() => key),
      headers: rows.map(() => headers),
    });

    const { stderr } = await desk.ok('run', 'job.json', '--drain');
    expect(stderr).toContain('To list them: weir dead-letters job.json\n');
    const listed = (await desk.ok('dead-letters', 'job.json')).stdout;
    expect(jsonLines(listed).map(({ raw }) => raw)).toEqual(['{"v":"two"}', '{"v":13}']);

    await replay('--step', 'checked');
    desk.write('fixed.jsonl', listed.replace('{\\"v\\":\\"two\\"}', '{\\"v\\":2}'));
    expect((await replay('--from', 'fixed.jsonl')).stderr).toMatch(
      /Sent 1 record back.*\nLeft 1 letter: .*sent back before/,
    );
    expect((await replay()).stderr).toContain('Nothing to replay.');

    const records = [];
    await withClient(broker, async (client) => {
      for await (const block of readTopic(client, name, expect.fail)) {
        for (const index of block.offsets.keys()) {
          records.push({
            partition: block.partition,
            value: String(lineAt(block.values, index)),
            ...envelopeAt(block, index),
          });
        }
      }
    });
    expect(records.slice(3)).toEqual(['{"v":13}', '{"v":2}'].map((value) => ({ partition: 1, value, key, headers })));
    await desk.ok('run', 'job.json', '--drain', '--param', 'lenient=true');
    expect(await values(`${name}-out`)).toEqual(['{"v":1}', '{"v":13}', '{"v":2}']);
  });

  it('sends a record with several letters once, and neither late nor uncommitted ones', async () => {
    const job = await prepare();
    const { desk, broker, replay, values } = job;
    const topic = await keepLetters(job, [
      { offset: 0, step: 'a' },
      { offset: 1, kind: 'late' },
      { offset: 0, step: 'b' },
      { offset: 2 },
    ]);
    await withClient(broker, async (client) => {
      const producer = await client.transactionalProducer(topic, { timeoutMs: 60_000 });
      await producer.send([{ topic, partition: 0, values: [Buffer.from('aborted, and no letter')] }]);
      await producer.abort();
    });
    expect((await desk.weir('dead-letters', 'job.json')).stderr).toContain('add --namespace');

    const dry = await replay('--namespace', 'shop', '--dry-run');
    expect(jsonLines(dry.stdout).map(({ raw }) => raw)).toEqual(['row 0', 'row 2']);
    expect(dry.stderr).toContain('Left 1 letter: a late row would only be late again');
    expect(await values()).toEqual([]);

    await replay('--namespace', 'shop', '--step', 'b');
    await replay('--namespace', 'shop');
    expect(await values()).toEqual(['row 0', 'row 2']);
  });

  it('sends each record once though it is killed, and run twice at a time', async () => {
    const job = await prepare();
    const { desk, broker, name, replay, values } = job;
    const offsets = Array.from({ length: 12_000 }, (_, offset) => offset);
    await keepLetters(
      job,
      offsets.map((offset) => ({ offset })),
    );
    const args = ['dead-letters', 'replay', 'job.json', '--namespace', 'shop'];

    const { child, ended } = desk.start(args);
    await withClient(broker, async (client) => {
      const end = async () => (await client.offsetRanges([{ topic: name, partition: 0 }]))[0].end;
      await expect.poll(end, { timeout: 60_000, interval: 2 }).toBeGreaterThan(2001);
    });
    child.kill('SIGKILL');
    await ended;
    await Promise.all([desk.weir(...args), desk.weir(...args)]);
    await replay('--namespace', 'shop');
    expect(await values()).toEqual(offsets.map((offset) => `row ${offset}`));
  });
});
