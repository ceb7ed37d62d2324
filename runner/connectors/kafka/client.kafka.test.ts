import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { deadLetterTopic, internalTopic } from '../../../crds/job-names.ts';
import { freePorts } from '../../../e2e/rig/ports.ts';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { removeJobState } from './admin.ts';
import { connectKafka } from './client.ts';
import { api, serve, startRelay } from './testing/relay.ts';
import { ample, buffers, clientAndTopic, never, plainAdmin, testClient } from './testing/session.ts';
import { readCommitted } from './testing/topics.ts';

const failure = (reason: string, text: string | RegExp) => ({ reason, message: expect.stringMatching(text) });

describeKafka('a client', () => {
  test('creates topics once, with their settings, also when another does the same', async () => {
    const [client, rival] = [await testClient(), await testClient()];
    const specs = [
      { topic: uniqueName('made'), partitions: 3, config: { 'cleanup.policy': 'compact' } },
      { topic: uniqueName('made'), partitions: -1 },
    ];
    await Promise.all([client.ensureTopics(specs), rival.ensureTopics(specs)]);
    await client.ensureTopics([{ topic: specs[0].topic, partitions: 9 }]);
    expect(await Promise.all(specs.map(({ topic }) => client.partitionCount(topic)))).toEqual([3, 1]);
    const { resources } = await (await plainAdmin()).describeConfigs({
      resources: [{ type: 2, name: specs[0].topic, configNames: ['cleanup.policy'] }],
    });
    expect(resources[0].configEntries).toMatchObject([{ configValue: 'compact' }]);
    await expect(client.ensureTopics([{ topic: 'no spaces', partitions: 1 }])).rejects.toMatchObject({
      permanent: true,
    });
  });

  test('grows a topic, also beside another worker, and never shrinks it', async () => {
    const [{ client, topic }, rival] = [await clientAndTopic(), await testClient()];
    const producer = await client.producer();
    await producer.send([{ topic, values: buffers('a') }]);
    await Promise.all([client.growTopic(topic, 3), rival.growTopic(topic, 3)]);
    await client.growTopic(topic, 2);
    expect(await producer.send([{ topic, partition: 2, values: buffers('b') }])).toEqual([0]);
    expect(await rival.partitionCount(topic)).toBe(3);
  });

  test('finds the first offset at or after a time, whatever the order and the digits of the times', async () => {
    const { client, topic } = await clientAndTopic(2);
    const values = buffers('a', 'b', 'c', 'd');
    await (await client.producer()).send([{ topic, partition: 0, values, timestamps: [0, 999, 1000.7, 5] }]);
    const offsetsAt = (time: number) =>
      client.offsetsAt(
        [1, 0].map((partition) => ({ topic, partition })),
        time,
      );
    expect(await Promise.all([0, 1, 1000, 1001].map(offsetsAt))).toEqual(
      [0, 1, 2, undefined].map((offset) => [undefined, offset]),
    );
  });

  test('knows the largest value that a topic takes', async () => {
    const { client, topic } = await clientAndTopic(1, { 'max.message.bytes': '5000' });
    const largest = await client.largestValue(topic);
    const producer = await client.producer();
    const send = (size: number) => producer.send([{ topic, values: [Buffer.alloc(size)] }]);
    expect(await send(largest)).toEqual([0]);
    await expect(send(largest + 128)).rejects.toMatchObject({ reason: 'RecordTooLarge' });
  });

  test('names a missing topic or partition in every call', async () => {
    const { client, topic: present } = await clientAndTopic();
    const topic = uniqueName('absent');
    const calls = [
      client.partitionCount(topic),
      client.offsetRanges([{ topic, partition: 0 }]),
      client.fetch([{ topic, partition: 0, offset: 0 }], ample),
      client.producer().then((producer) => producer.send([{ topic, values: buffers('a') }])),
      client.fetch([{ topic: present, partition: 1, offset: 0 }], ample),
    ];
    const named = failure('TopicMissing', `no topic "${topic}"|no partition 1 of topic "${present}"`);
    await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(named)));
  });

  test('needs only one of its brokers to answer', async () => {
    const silent = `127.0.0.1:${await serve(() => {})}`;
    const client = await connectKafka({ brokers: [silent, `127.0.0.1:${await freePorts(1)}`, kafkaBroker()] });
    await expect(client.ensureTopics([{ topic: uniqueName('made'), partitions: 1 }])).resolves.toBeUndefined();
    await client.close();
  });

  test('names a broker that cannot be reached, and what to check', async () => {
    const { topic } = await clientAndTopic();
    const position = [{ topic, partition: 0, offset: 0 }];
    const [unused] = await freePorts(1);
    const [misnamed, lost] = [await startRelay(kafkaBroker()), await startRelay(kafkaBroker())];
    misnamed.advertisedPort = unused;
    const [ofMisnamed, ofLost] = [await testClient(misnamed.broker), await testClient(lost.broker)];
    await ofLost.fetch(position, ample);
    lost.intercept = () => 'lose answer';
    const silent = await serve(() => {});
    const web = await serve((socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'));
    const connect = (port: number) => connectKafka({ brokers: [`127.0.0.1:${port}`] });
    const cases = [
      [connect(unused), `127.0.0.1:${unused}: the connection was refused. Check the address`],
      [connect(silent), `127.0.0.1:${silent}: it did not answer.*firewall`],
      [connect(web), `127.0.0.1:${web}: the answer was not in Kafka's protocol`],
      [ofMisnamed.fetch(position, ample), `127.0.0.1:${unused}:.*cluster at ${misnamed.broker}.*advertised.listeners`],
      [ofLost.fetch(position, ample), `${lost.broker}: it closed the connection`],
    ];
    await Promise.all(
      cases.map(([call, text]) => expect(call).rejects.toMatchObject(failure('BrokerUnreachable', text))),
    );
  });

  test('writes each record once when every other answer is lost', async () => {
    const { topic } = await clientAndTopic(2);
    const relay = await startRelay(kafkaBroker());
    const client = await testClient(relay.broker);
    const generation = await client
      .group(uniqueName('group'), { sessionTimeoutMs: 30_000, rebalanceTimeoutMs: 30_000 })
      .join(1, never);
    const counts = new Map<number, number>();
    relay.intercept = (apiKey) => {
      counts.set(apiKey, (counts.get(apiKey) ?? 0) + 1);
      return api.writing.includes(apiKey) && counts.get(apiKey) % 2 ? 'lose answer' : 'pass';
    };
    const plain = await client.producer();
    const transactional = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 });
    for (const n of [0, 1, 2]) {
      expect(await plain.send([{ topic, partition: 0, values: buffers(`plain ${n}`) }])).toEqual([n]);
      await transactional.send([{ topic, partition: 1, values: buffers(`atomic ${n}`) }]);
      await transactional.commit({ generation, positions: [{ topic, partition: 0, offset: n, metadata: '' }] });
    }
    expect(counts.get(api.produce)).toBeGreaterThanOrEqual(12);
    expect((await readCommitted(kafkaBroker(), topic)).map(({ value }) => value).join()).toBe(
      'plain 0,plain 1,plain 2,atomic 0,atomic 1,atomic 2',
    );
  });

  /** Only a success is turned into a failure: a new topic or coordinator may truly refuse at first, and then nothing was written. */
  const denySuccess = (request: number, errorCodeAt: number) => (apiKey: number, frame: Buffer) => {
    const unknownServerError = -1;
    if (apiKey === request && frame.readInt16BE(errorCodeAt) === 0) frame.writeInt16BE(unknownServerError, errorCodeAt);
  };

  test('does not let the next send pass for the repeat of one that failed after it was written', async () => {
    const { topic } = await clientAndTopic();
    const relay = await startRelay(kafkaBroker());
    const producer = await (await testClient(relay.broker)).producer();
    relay.alter = denySuccess(api.produce, 22 + topic.length);
    await expect(producer.send([{ topic, values: buffers('first') }])).rejects.toThrow('refused to write');
    relay.alter = undefined;
    await producer.send([{ topic, values: buffers('second') }]);
    expect((await readCommitted(kafkaBroker(), topic)).map(({ value }) => value)).toEqual(['first', 'second']);
  });

  test('writes no more after a commit whose outcome is unknown, which a successor can read', async () => {
    const { topic } = await clientAndTopic();
    const relay = await startRelay(kafkaBroker());
    const client = await testClient(relay.broker);
    const id = uniqueName('job');
    const generation = await client.group(id, { sessionTimeoutMs: 30_000, rebalanceTimeoutMs: 30_000 }).join(1, never);
    const producer = await client.transactionalProducer(id, { timeoutMs: 60_000 });
    const positions = [{ topic, partition: 0, offset: 1, metadata: '' }];
    await producer.send([{ topic, values: buffers('once') }]);
    relay.alter = denySuccess(api.endTxn, 12);
    await expect(producer.commit({ generation, positions })).rejects.toThrow('refused to commit');
    relay.alter = undefined;
    await expect(producer.send([{ topic, values: buffers('once') }])).rejects.toThrow('refused to commit');
    await client.transactionalProducer(id, { timeoutMs: 60_000 });
    expect(await client.committed(id, positions, { stable: true })).toEqual(positions);
    expect((await readCommitted(kafkaBroker(), topic)).map(({ value }) => value)).toEqual(['once']);
  });

  test('is silent, sets no timer while idle, loads no codec or DuckDB, and lets its process end', async () => {
    const { topic } = await clientAndTopic();
    const silent = `127.0.0.1:${await serve(() => {})}`;
    const program = join(import.meta.dirname, 'testing', 'idle-then-close.ts');
    const env = { ...process.env, NODE_ENV: 'production', KAFKAJS_LOG_LEVEL: 'debug' };
    const args = ['--import', 'tsx', program, topic, silent, kafkaBroker()];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual({
      idleTimers: 0,
      fetch: 'rejected',
      ended: true,
      heavyModules: [],
      timersLeft: 0,
    });
  });
});

describeKafka("removing a job's state", () => {
  test('deletes its group and internal topics once its members are gone, and nothing else', async () => {
    const client = await testClient();
    const job = uniqueName('job');
    const internal = [internalTopic(job, 'state', 'a'), internalTopic(job, 'shuffle', 'a')];
    const kept = [deadLetterTopic(job), internalTopic(`${job}.2`, 'state', 'a')];
    await client.ensureTopics([...internal, ...kept].map((topic) => ({ topic, partitions: 1 })));
    const member = client.group(job, { sessionTimeoutMs: 30_000, rebalanceTimeoutMs: 30_000 });
    const positions = [{ topic: kept[0], partition: 0, offset: 1, metadata: '' }];
    const producer = await client.transactionalProducer(job, { timeoutMs: 60_000 });
    await producer.commit({ generation: await member.join(1, never), positions });
    expect(await client.committed(job, positions, { stable: true })).toEqual(positions);
    const admin = await plainAdmin();
    const topics = async () => (await admin.listTopics()).filter((topic) => topic.startsWith(job)).sort();

    const [host, port] = kafkaBroker().split(':');
    const asked = new Set<string>();
    const resolveHost = (name: string) => asked.add(name) && host;
    const remove = () => removeJobState({ brokers: [`kafka:${port}`] }, job, { timeoutMs: 60_000, resolveHost });
    await expect(remove()).rejects.toMatchObject({
      permanent: false,
      message: expect.stringContaining('Stop the workers'),
    });
    expect(await topics()).toHaveLength(4);

    await member.leave();
    await remove();
    await remove();
    await expect.poll(topics, { timeout: 30_000 }).toEqual(kept.sort());
    expect(await client.committed(job, positions, { stable: true })).toEqual([]);
    expect([...asked]).toEqual(['kafka', host]);
  });

  test('gives up at its timeout, with the cause', async () => {
    const [port] = await freePorts(1);
    await expect(removeJobState({ brokers: [`127.0.0.1:${port}`] }, 'job', { timeoutMs: 500 })).rejects.toMatchObject(
      failure('BrokerUnreachable', `127.0.0.1:${port}`),
    );
  });
});
