import { kafkaBroker } from '../../../e2e/rig/testing/kafka.ts';
import { withClient } from '../../connectors/kafka/testing/topics.ts';
import { Database } from '../../duck/database.ts';
import { lineAt } from '../../formats/shape.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import type { StreamPlan } from '../../plan/plan.ts';
import { planJob } from '../../plan/planner.ts';
import { Layout } from '../home/layout.ts';

interface TestJob {
  readonly id: string;
  readonly input: string;
  readonly spec: object;
}

/** One partition of an internal topic, named without the job's id. Offsets count its committed records from 0. */
interface StoredPartition {
  readonly topic: string;
  readonly partition: number;
  readonly records: readonly string[];
  readonly commit?: { readonly offset: number; readonly metadata: string };
}

export interface StoredState {
  readonly source: string;
  readonly partitions: readonly StoredPartition[];
}

async function internalTopics({ spec }: TestJob) {
  const job = jobOf('StreamJob', spec);
  const database = await Database.open();
  const { plan } = await planJob(database, job, async () => undefined).finally(() => database.close());
  return new Layout(job, plan as StreamPlan, { brokers: [kafkaBroker()] }, new Map())
    .ownTopics()
    .filter(({ topic }) => topic.includes('.weir-'));
}

/** All that a stopped job with one source partition has in Kafka. */
export function dumpState(job: TestJob): Promise<StoredState> {
  return withClient(kafkaBroker(), async (client) => {
    const places = (await internalTopics(job)).flatMap(({ topic, partitions }) =>
      Array.from({ length: partitions }, (_, partition) => ({ topic, partition })),
    );
    const options = { maxWaitMs: 0, maxBytes: 1 << 24, maxPartitionBytes: 1 << 24 };
    const blocks = await client.fetch(
      places.map((place) => ({ ...place, offset: 0 })),
      options,
    );
    const commits = await client.committed(job.id, [{ topic: job.input, partition: 0 }, ...places], { stable: true });
    const renumber = (topic: string, partition: number, offset: number) =>
      blocks
        .find((block) => block.topic === topic && block.partition === partition)
        ?.offsets.filter((at) => at < offset).length;

    const partitions = blocks.map(({ topic, partition, values }) => {
      const found = commits.find((commit) => commit.topic === topic && commit.partition === partition);
      const checkpoint = found && JSON.parse(found.metadata);
      if (checkpoint) checkpoint.replayFrom = renumber(topic, partition, checkpoint.replayFrom);
      if (checkpoint?.snapshot)
        checkpoint.snapshot.offset = renumber(
          topic.replace('-shuffle-', '-state-'),
          partition,
          checkpoint.snapshot.offset,
        );
      return {
        topic: topic.slice(job.id.length),
        partition,
        records: Array.from(values.ends, (_, index) => lineAt(values, index).toString('base64')),
        commit: found && {
          offset: renumber(topic, partition, found.offset) ?? 0,
          metadata: JSON.stringify(checkpoint),
        },
      };
    });
    return { source: commits.find(({ topic }) => topic === job.input)?.metadata ?? '', partitions };
  });
}

/** Gives a job that has never run a stored state, with its source's position at the present end. */
export function loadState(job: TestJob, { source, partitions }: StoredState): Promise<void> {
  return withClient(kafkaBroker(), async (client) => {
    await client.ensureTopics(await internalTopics(job));
    const own = partitions.map((stored) => ({ ...stored, topic: `${job.id}${stored.topic}` }));
    await (await client.producer()).send(
      own.map(({ topic, partition, records }) => ({
        topic,
        partition,
        values: records.map((text) => Buffer.from(text, 'base64')),
      })),
    );

    const [{ end = 0 } = {}] = await client.offsetRanges([{ topic: job.input, partition: 0 }]);
    const positions = own.flatMap(({ topic, partition, commit }) => (commit ? [{ topic, partition, ...commit }] : []));
    const member = client.group(job.id, { sessionTimeoutMs: 10_000, rebalanceTimeoutMs: 10_000 });
    const generation = await member.join(1, new AbortController().signal);
    const producer = await client.transactionalProducer(`${job.id}-loader`, { timeoutMs: 60_000 });
    await producer.commit({
      generation,
      positions: [...positions, { topic: job.input, partition: 0, offset: end, metadata: source }],
    });
    await member.leave();
  });
}
