import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { internalTopic } from '../../../crds/job-names.ts';
import { describeKafka, kafkaBroker } from '../../../e2e/rig/testing/kafka.ts';
import { createTopic, readCommitted, withClient } from '../../connectors/kafka/testing/topics.ts';
import { at, jsonLines, testFolder, writeRows } from '../../testing/run.ts';
import { kafkaJob, patience } from '../testing/kafka-job.ts';

const module = fileURLToPath(new URL('../../functions/testing/functions.ts', import.meta.url));
const rangeOf = async (topic) =>
  (await withClient(kafkaBroker(), (client) => client.offsetRanges([{ topic, partition: 0 }])))[0];

describeKafka('the state of a stream', () => {
  it('comes back from a snapshot larger than a message, after which the shuffle before it is deleted', async () => {
    const sql = 'select count(distinct k) as keys, sum(v) as total from events';
    const job = await kafkaJob(1, { steps: [{ name: 'all', windows: [{ size: '1h' }], sql }] });
    const keys = Array.from({ length: 3000 }, () => randomBytes(500).toString('hex'));
    await job.send(keys.map((k) => ({ k, v: 1, time: at(1) })));
    const worker = job.start();
    const shuffle = internalTopic(job.id, 'shuffle', 'all-merge');
    await job.untilRead(3000);
    await expect.poll(async () => (await rangeOf(shuffle)).start, patience).toBeGreaterThan(0);
    await worker.stop();
    expect((await job.checkpoints(shuffle, 1))[0].snapshot.records).toBeGreaterThan(2);

    await job.send([
      { k: keys[0], v: 1, time: at(2) },
      { k: 'new', v: 1, time: at(2) },
    ]);
    await job.drain();
    expect(await job.results()).toMatchObject([{ keys: 3001, total: 3002 }]);
  });

  it("keeps only the latest of a key's states, through snapshots and restarts", async () => {
    const job = await kafkaJob(1, {
      params: { ballast: 400_000 },
      state: { tasks: 1 },
      steps: [{ name: 'totals', call: { module, function: 'tally', key: ['k'], orderBy: ['v'] } }],
    });
    for (let round = 1; round <= 6; round++) {
      await job.send(['a', 'b'].map((k) => ({ k, v: round, time: at(round) })));
      await job.drain();
    }
    expect((await job.results()).filter(({ k }) => k === 'b').map(({ total }) => total)).toEqual([1, 3, 6, 10, 15, 21]);
    expect((await rangeOf(internalTopic(job.id, 'state', 'totals-keyed'))).start).toBeGreaterThan(0);
  });
});

describeKafka('bad records', () => {
  it('go to the dead letters with their bytes, origin and cause, wherever they fail', async () => {
    const job = await kafkaJob(2, {
      steps: [
        { name: 'checked', sql: "select k, if(v = 7, error('seven'), v) as v from events" },
        { name: 'seen', call: { module, function: 'history', key: ['k'], orderBy: ['v'] } },
      ],
    });
    const row = (v) => JSON.stringify({ k: 'a', v, time: at(100), note: `kept ${v}` });
    const bad = ['{"k":', '', null, Buffer.from([0xff, 0xfe]), row(7), row(13)];
    await job.sendRecords([row(1), ...bad, ...[2, 3, 4, 5, 6, 8].map(row)].map((value) => ({ partition: 1, value })));

    expect(await job.drain()).toEqual({ read: 13, rejected: 6, late: 0, written: 7 });
    expect((await job.results()).at(-1).seen).toEqual([1, 2, 3, 4, 5, 6, 8]);
    const origin = (offset) => ({ kind: 'kafka', topic: job.input, partition: 1, offset });
    expect(await job.letters()).toMatchObject([
      { input: 'events', origin: origin(1), raw: '{"k":' },
      { origin: origin(2), raw: '' },
      { origin: origin(3), raw: null },
      { origin: origin(4), rawBase64: '//4=' },
      { origin: origin(5), raw: row(7), step: 'checked', cause: expect.stringContaining('seven') },
      { input: 'events', origin: origin(6), raw: row(13), step: 'seen', cause: 'unlucky' },
    ]);
  });

  it('stop the job when they are most of a partition, with nothing committed', async () => {
    const job = await kafkaJob(1, { steps: [{ name: 'copied', sql: 'from events' }] });
    await job.sendRecords(Array.from({ length: 300 }, (_, v) => ({ value: `{"k":"a","v":"${v % 3 ? 'x' : v}"}` })));
    await expect(job.drain()).rejects.toMatchObject({
      permanent: true,
      message: expect.stringContaining('maxRejected'),
    });
    expect(await job.results()).toEqual([]);
  });

  it('include a result too large for its topic', async () => {
    const job = await kafkaJob(1, { steps: [{ name: 'long', sql: "select v, repeat('x', v) as text from events" }] });
    await job.send([1, 2_000_000, 1_040_000, 2].map((v) => ({ k: 'a', v })));
    await job.drain();
    expect((await job.results()).map(({ v }) => v)).toEqual([1, 1_040_000, 2]);
    expect(await job.letters()).toMatchObject([{ step: 'long', cause: expect.stringContaining('max.message.bytes') }]);
  });
});

describeKafka('sinks and sources', () => {
  it('writes several sinks in one commit, with one whole file for each window', async () => {
    const folder = testFolder();
    const job = await kafkaJob(2, {
      steps: [{ name: 'sums', windows: [{ size: '10s' }], sql: 'select k, sum(v) as total from events group by k' }],
    });
    const sinks = [
      { ...job.spec.sinks[0], from: 'events', columns: ['v'] },
      { file: { path: `${folder}/{window_start}.jsonl` } },
    ];
    await job.send(
      [...'abcdefgh']
        .flatMap((k, index) => [1, 11].map((time) => ({ partition: index % 2, k, v: time, time: at(time) })))
        .sort((a, b) => a.v - b.v),
    );
    await Promise.all([job.drain({ sinks }), job.drain({ sinks })]);

    expect(await job.results()).toHaveLength(16);
    const files = readdirSync(folder).sort();
    expect(files).toEqual(['1970-01-01T00-00-00Z.jsonl', '1970-01-01T00-00-10Z.jsonl']);
    expect(files.map((name) => jsonLines(readFileSync(`${folder}/${name}`, 'utf8')).map(({ total }) => total))).toEqual(
      [1, 11].map((total) => Array(8).fill(total)),
    );
  });

  it("keeps each partition's order in a sink topic", async () => {
    const job = await kafkaJob(3, {
      steps: [{ name: 'kept', sql: 'select v, unnest([1, 2]) as copy from events where v % 5 > 0' }],
    });
    await createTopic(kafkaBroker(), `${job.output}3`, 3);
    const rows = Array.from({ length: 9000 }, (_, v) => ({ partition: v % 3, k: 'a', v }));
    await job.send(rows);
    await job.drain({ sinks: [{ kafka: { brokers: [kafkaBroker()], topic: `${job.output}3` } }] });

    const written = (await readCommitted(kafkaBroker(), `${job.output}3`)).map(({ partition, value }) => [
      partition,
      JSON.parse(value).v,
    ]);
    const kept = rows.filter(({ v }) => v % 5 > 0).sort((a, b) => a.partition - b.partition);
    expect(written).toEqual(
      kept.flatMap(({ partition, v }) => [
        [partition, v],
        [partition, v],
      ]),
    );
  });

  it('joins a topic with a second reading of it and with a file, each read once across restarts', async () => {
    const sql =
      'select (select sum(v) from events) as a, (select count(*) from again) as b, (select sum(v) from earlier) as c';
    const job = await kafkaJob(2, { steps: [{ name: 'joined', windows: [{ size: '10s' }], sql }] });
    const { kafka, ...shape } = job.spec.sources[0];
    const file = { path: writeRows(`${testFolder()}/earlier.jsonl`, [{ k: 'a', v: 100, time: at(3) }]) };
    const change = {
      sources: [
        { ...shape, kafka },
        { ...shape, kafka, name: 'again' },
        { ...shape, file, name: 'earlier' },
      ],
    };
    await job.send([{ k: 'a', v: 1, time: at(1) }]);
    const worker = job.start({}, change);
    await expect.poll(() => worker.status?.rows.read, patience).toBe(3);
    await worker.stop();

    await job.send([{ partition: 1, k: 'a', v: 2, time: at(2) }]);
    await job.drain(change);
    expect(await job.results()).toMatchObject([{ a: 3, b: 2, c: 100 }]);
  });

  it('names a missing topic, for which only a patient worker waits', async () => {
    const job = await kafkaJob(1, { steps: [{ name: 'copied', sql: 'select v from events' }] });
    const [source] = job.spec.sources;
    const change = { sources: [{ ...source, kafka: { ...source.kafka, topic: `${job.input}2` } }] };
    const worker = job.start({ patient: true }, change);
    await expect(job.drain(change)).rejects.toThrow(`${job.input}2`);
    await expect
      .poll(() => worker.status, patience)
      .toMatchObject({ phase: 'waiting', message: expect.stringContaining(`${job.input}2`) });

    await createTopic(kafkaBroker(), `${job.input}2`, 1);
    await job.send([{ k: 'a', v: 1 }], `${job.input}2`);
    await expect.poll(job.results, patience).toEqual([{ v: 1 }]);
  });
});
