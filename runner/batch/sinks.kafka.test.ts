import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../e2e/rig/testing/kafka.ts';
import { describeMongo } from '../../e2e/rig/testing/mongodb.ts';
import { createTopic, produce, readCommitted } from '../connectors/kafka/testing/topics.ts';
import { newPlace } from '../connectors/mongodb/testing/places.ts';
import { jobOf } from '../manifest/testing/job-of.ts';
import { testFolder } from '../testing/run.ts';
import { StagedRun } from './staging/staged-run.ts';
import { TestRun } from './testing/in-phases.ts';
import { keyedSource, lastOfEachKey } from './testing/keyed-rows.ts';

describeKafka('a batch in phases and Kafka', () => {
  const broker = kafkaBroker();
  const numbers = Array.from({ length: 40 }, (_, n) => n);

  async function copyJob() {
    const [from, to] = [uniqueName('phases-in'), uniqueName('phases-out')];
    for (const topic of [from, to]) await createTopic(broker, topic, 1);
    const send = (some: number[]) =>
      produce(
        broker,
        from,
        some.map((n) => ({ value: `{"n":${n}}` })),
      );
    await send(numbers);
    const job = jobOf('BatchJob', {
      id: to,
      workers: 2,
      sources: [{ name: 's', columns: 'n integer', kafka: { brokers: [broker], topic: from } }],
      steps: [{ name: 'same', sql: 'select n from s' }],
      sinks: [{ kafka: { brokers: [broker], topic: to } }],
    });
    const written = async () => (await readCommitted(broker, to)).map(({ value }) => JSON.parse(value).n);
    return { job, send, written };
  }

  test('a Publish that dies after its commit sends nothing again, though another run came between', async () => {
    const { job, send, written } = await copyJob();
    const [first, second] = [new TestRun(job), new TestRun(job, { run: 'run-2' })];
    await first.pod('Plan');
    await send([40]);
    expect(await first.prepare()).toEqual(['Read 4']);
    const dies = vi.spyOn(StagedRun.prototype, 'writeReceipt').mockRejectedValueOnce(new Error('killed'));
    await expect(first.pod('Publish').finally(() => dies.mockRestore())).rejects.toThrow('killed');
    await second.inPhases();
    expect((await first.pod('Publish')).rows).toMatchObject({ read: 40, written: 40 });
    expect(await written()).toEqual([...numbers, ...numbers, 40]);
  });

  test('of several that publish at once, one counts', async () => {
    const { job, written } = await copyJob();
    const run = new TestRun(job);
    await run.prepare();
    for (const attempt of await Promise.allSettled([1, 2, 3].map(() => run.pod('Publish')))) {
      if (attempt.status === 'rejected') expect(attempt.reason).toMatchObject({ permanent: false });
    }
    await run.pod('Publish');
    expect(await written()).toEqual(numbers);
  });
});

describeMongo('a batch in phases and MongoDB', (mongo) => {
  test('the last row of a key wins, with the counts and the warning of one worker', async () => {
    const { collection, mongodb } = newPlace(mongo);
    const steps = [{ name: 'keyed', sql: 'select k as _id, n from s' }];
    const job = jobOf('BatchJob', { workers: 3, sources: [keyedSource()], steps, sinks: [{ mongodb }] });
    const [alone, several] = [new TestRun(job), new TestRun(job)];
    const counts = await alone.alone();
    await collection.deleteMany({});
    expect(await several.prepare()).toContain('Write 3');
    expect((await several.pod('Publish')).rows).toEqual(counts);
    expect((await collection.find().sort({ _id: 1 }).toArray()).map(({ n }) => n)).toEqual(lastOfEachKey);
    expect(several.warnings).toEqual([expect.stringContaining('30 of 40 rows were replaced')]);
  });

  test('a copy keeps its ObjectIds and its absent fields', async () => {
    const [from, to] = [newPlace(mongo), newPlace(mongo)];
    await from.collection.insertMany(Array.from({ length: 20 }, (_, n) => (n % 2 ? { n } : { n, even: true })));
    const steps = [{ name: 'same', sql: 'select * from s' }];
    const spec = {
      workers: 2,
      sources: [{ name: 's', mongodb: from.mongodb }],
      steps,
      sinks: [{ mongodb: to.mongodb }],
    };
    await new TestRun(jobOf('BatchJob', spec)).inPhases();
    const [copied, original] = [to, from].map(({ collection }) => collection.find().sort({ n: 1 }).toArray());
    expect(await copied).toEqual(await original);
  });

  test('splits look rows up in a live table, whose bad row is one dead letter', async () => {
    const { collection, mongodb } = newPlace(mongo);
    await collection.insertMany([0, 1, 2, 3].map((k) => ({ k, weight: k === 3 ? 'bad' : k })));
    const out = testFolder();
    const steps = [
      { name: 'each', sql: 'select n, weight from s join t using (k)' },
      { name: 'sums', sql: 'select weight, sum(n) as n from s join t using (k) group by all order by all' },
      { name: 'late', sql: 'select * from (select k, sum(n) as n from s group by k) join t using (k) order by all' },
    ];
    const job = jobOf('BatchJob', {
      workers: 2,
      sources: [keyedSource()],
      tables: [{ name: 't', lookup: 'live', columns: 'k integer, weight integer', mongodb }],
      steps,
      sinks: steps.map(({ name }) => ({ from: name, file: { path: join(out, `${name}.csv`) } })),
    });
    const seen = async (way: 'alone' | 'inPhases') => ({
      counts: await new TestRun(job)[way](),
      files: steps.map(({ name }) => readFileSync(join(out, `${name}.csv`), 'utf8')),
    });
    const alone = await seen('alone');
    expect(alone.counts).toMatchObject({ rejected: 1, written: 18 });
    expect(await seen('inPhases')).toEqual(alone);
  });
});
