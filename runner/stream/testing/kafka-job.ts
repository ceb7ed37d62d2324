import { expect } from 'vitest';
import { kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import {
  createTopic,
  produce,
  readCommitted,
  type TestRecord,
  withClient,
} from '../../connectors/kafka/testing/topics.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { startJob } from '../../testing/run.ts';
import { decodeCheckpoint } from '../home/checkpoint.ts';

export const patience = { timeout: 60_000, interval: 50 };

interface Spec {
  source?: object;
  [field: string]: unknown;
}

/** A job from a new topic `events` to a new topic, with helpers to feed it, run it and read what it wrote. */
export async function kafkaJob(
  partitions: number,
  { source, ...rest }: Spec,
  { broker = kafkaBroker(), inputTopic = '' } = {},
) {
  const id = uniqueName('job');
  const [input, output] = [inputTopic || `${id}-in`, `${id}-out`];
  await Promise.all([createTopic(broker, input, partitions), createTopic(broker, output, 1)]);
  const brokers = [broker];
  const spec = {
    id,
    state: { tasks: 3 },
    sources: [
      {
        name: 'events',
        kafka: { brokers, topic: input },
        columns: 'k varchar not null, v integer, time timestamp',
        eventTime: { column: 'time' },
        ...source,
      },
    ],
    sinks: [{ kafka: { brokers, topic: output } }],
    ...rest,
  };
  const read = async (topic: string) => (await readCommitted(broker, topic)).map(({ value }) => JSON.parse(value));
  const checkpoints = (topic = input, count = partitions) =>
    withClient(broker, async (client) => {
      const places = Array.from({ length: count }, (_, partition) => ({ topic, partition }));
      const positions = await client.committed(id, places, { stable: false });
      return positions
        .sort((a, b) => a.partition - b.partition)
        .map(({ offset, metadata }) => decodeCheckpoint(offset, metadata));
    });

  return {
    id,
    input,
    output,
    spec,
    checkpoints,
    start: (options: { drain?: boolean; patient?: boolean } = {}, change: object = {}) =>
      startJob(jobOf('StreamJob', { ...spec, ...change }), options),
    drain: (change: object = {}) => startJob(jobOf('StreamJob', { ...spec, ...change }), { drain: true }).done,
    /** Rows go as JSON, to the partition that they name. */
    send: (rows: readonly (Record<string, unknown> & { partition?: number })[], topic = input) =>
      produce(
        broker,
        topic,
        rows.map(({ partition, ...row }) => ({ partition, value: JSON.stringify(row) })),
      ),
    sendRecords: (records: readonly TestRecord[]) => produce(broker, input, records),
    results: () => read(output),
    letters: () => read(`${id}.dead-letters`),
    /** Waits until the source's tasks have committed so many records between them. */
    async untilRead(records: number) {
      await expect
        .poll(async () => (await checkpoints()).reduce((sum, entry) => sum + (entry?.offset ?? 0), 0), patience)
        .toBe(records);
    },
  };
}
