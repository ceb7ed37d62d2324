import { expect, test } from 'vitest';
import { createTopic, readCommitted } from '../runner/connectors/kafka/testing/topics.ts';
import { newPlace } from '../runner/connectors/mongodb/testing/places.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { describeMongo } from './rig/testing/mongodb.ts';
import { Desk } from './testing/weir.ts';

const patience = { timeout: 120_000, interval: 200 };
const majority = { writeConcern: { w: 'majority' } } as const;

describeKafka('a stream with a home', () =>
  describeMongo('that watches a collection', (mongo) => {
    test('gives each change once and keeps a copy right, though its worker is killed', async () => {
      const [from, to, name, brokers] = [
        newPlace(mongo, { watch: true }),
        newPlace(mongo),
        uniqueName('copy'),
        [kafkaBroker()],
      ];
      await createTopic(kafkaBroker(), name, 1);
      const spec = {
        state: { kafka: { brokers }, tasks: 1 },
        sources: [{ name: 'posts', mongodb: from.mongodb, columns: '_id varchar, n integer, _operation varchar' }],
        steps: [{ name: 'changes', sql: 'select * from posts' }],
        sinks: [{ kafka: { brokers, topic: name } }, { mongodb: to.mongodb, columns: ['_id', 'n'] }],
      };
      const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', metadata: { name }, spec };
      const desk = new Desk({ 'job.yaml': JSON.stringify(manifest) });
      const numbers = Array.from({ length: 6000 }, (_, n) => n);
      const insert = (some: number[]) =>
        from.collection.insertMany(
          some.map((n) => ({ n })),
          majority,
        );

      await insert(numbers.slice(0, 5000));
      const worker = desk.start(['run', 'job.yaml']);
      await expect
        .poll(async () => worker.child.exitCode !== null || (await to.collection.countDocuments()) > 2048, patience)
        .toBe(true);
      expect(worker.child.kill('SIGKILL'), worker.printed.stderr).toBe(true);
      await worker.ended;
      await insert(numbers.slice(5000));
      await from.collection.updateOne({ n: 0 }, { $set: { n: -1 } }, majority);
      await desk.ok('run', 'job.yaml', '--drain');

      const records = (await readCommitted(kafkaBroker(), name)).map(({ value }) => JSON.parse(value));
      expect(records.map(({ n, _operation }) => `${_operation} ${n}`).sort()).toEqual(
        [...numbers.map((n) => `${n < 5000 ? 'snapshot' : 'insert'} ${n}`), 'update -1'].sort(),
      );
      const all = ({ collection }: typeof from) => collection.find({}, { sort: '_id', projection: { n: 1 } }).toArray();
      expect(JSON.stringify(await all(to))).toBe(JSON.stringify(await all(from)));
      expect(await to.collection.countDocuments({ _id: { $type: 'objectId' }, __weir_version: { $gt: 0 } })).toBe(6000);
    });
  }),
);
