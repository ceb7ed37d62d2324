import { expect, test, vi } from 'vitest';
import { Desk, jsonLines } from '../testing/weir.ts';
import { brokers, Kafka } from './testing/kafka.ts';
import { MongoStore } from './testing/mongo-store.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('tail');
const here = ['-n', namespace.name];

test("a store's rows are read through a forwarded port, with its Secret", async () => {
  const store = new MongoStore(namespace, 'posts');
  await Promise.all([store.create({ shards: 1 }), store.loadByJob()]);
  const row = expect.objectContaining({ userName: expect.stringMatching(/^user/), n: expect.any(Number) });
  expect(jsonLines((await new Desk().ok('tail', 'load', '--tail', '2', ...here)).stdout)).toEqual([row, row]);
});

test("a stream's results are followed by the broker's short name, through a restart and without workers", async () => {
  const [desk, kafka] = [new Desk(), new Kafka(namespace)];
  await kafka.start();
  await kafka.createTopic('in', 1);
  await namespace.apply(
    job('StreamJob', 'copy', {
      sources: [{ name: 'numbers', kafka: { brokers, topic: 'in' }, columns: 'n integer' }],
      steps: [{ name: 'copied', sql: 'from numbers' }],
      sinks: [{ kafka: { brokers, topic: 'out' } }],
    }),
  );
  const { printed } = desk.start(['tail', 'copy', ...here]);
  const expectAfter = async (n: number, all: string) => {
    await kafka.produce('in', [['key', JSON.stringify({ n })]]);
    await vi.waitFor(() => expect(printed.stdout, printed.stderr).toBe(all), eventually);
  };
  await expectAfter(1, '{"n":1}\n');
  await desk.ok('rerun', 'copy', '--wait', ...here);
  await expectAfter(2, '{"n":1}\n{"n":2}\n');

  await desk.ok('suspend', 'copy', '--wait', ...here);
  expect(await namespace.podsOf('copy')).toEqual([]);
  expect((await desk.ok('tail', 'copy', '--tail', '1', '--no-follow', ...here)).stdout).toBe('{"n":2}\n');
  expect(await kafka.groups()).toEqual([`${namespace.name}.copy`]);
});
