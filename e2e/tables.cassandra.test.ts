import { expect, it } from 'vitest';
import { createTopic, produce } from '../runner/connectors/kafka/testing/topics.ts';
import { cassandraServer, cql, describeCassandra, uniqueKeyspace } from './rig/testing/cassandra.ts';
import { kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { waitUntil } from './rig/wait.ts';
import { Desk, jsonLines } from './testing/weir.ts';

describeCassandra('a stream into Cassandra', () => {
  it('leaves the last value of each key though its worker is killed, and sets a refused row aside', async () => {
    const [topic, keyspace] = [uniqueName('prices'), uniqueKeyspace('shop')];
    const spec = {
      sources: [{ name: 'prices', kafka: { brokers: [kafkaBroker()], topic }, columns: 'item varchar, price integer' }],
      steps: [{ name: 'latest', sql: 'from prices' }],
      sinks: [{ key: ['item'], cassandra: { servers: [cassandraServer()], table: `${keyspace}.prices`, create: {} } }],
    };
    const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'StreamJob', metadata: { name: topic }, spec };
    const desk = new Desk({ 'job.yaml': JSON.stringify(manifest) });
    // Prices fall, since Cassandra itself would settle a tie for the higher one.
    const send = (price: number) =>
      produce(
        kafkaBroker(),
        topic,
        Array.from({ length: 300 }, (_, n) => ({ value: JSON.stringify({ item: `i${n}`, price }) })),
      );
    await createTopic(kafkaBroker(), topic, 1);
    await send(9);

    const worker = desk.start(['run', 'job.yaml']);
    const stored = () => cql(`select item from ${keyspace}.prices limit 1`).catch(() => []);
    await waitUntil('a row is written', 120, async () => {
      expect(worker.child.exitCode, worker.printed.stderr).toBeNull();
      return (await stored()).length > 0;
    });
    await send(8);
    worker.child.kill('SIGKILL');
    await send(7);
    await produce(kafkaBroker(), topic, [{ value: '{"item":"","price":1}' }]);
    await desk.ok('run', 'job.yaml', '--drain');

    const url = `cassandra://${cassandraServer()}/${keyspace}/prices`;
    const query = 'select price, count(*) as items from prices group by all';
    const { stdout } = await desk.ok('sql', query, '--input', `prices=${url}`, '--format', 'jsonl');
    expect(jsonLines(stdout)).toEqual([{ price: 7, items: 300 }]);
    expect((await desk.ok('dead-letters', 'job.yaml')).stdout).toContain('item is empty');
  });
});
