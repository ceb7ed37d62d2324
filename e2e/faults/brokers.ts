import type { Admin, PartitionMetadata } from 'kafkajs';
import { type KafkaCluster, startKafka } from '../rig/kafka.ts';
import { waitUntil } from '../rig/wait.ts';

const brokerIds = [1, 2, 3];

export function startThreeBrokers(): Promise<KafkaCluster> {
  const properties = {
    'min.insync.replicas': 2,
    'broker.session.timeout.ms': 4000,
    'broker.heartbeat.interval.ms': 500,
    // So that the leader of this one partition is every group's coordinator.
    'offsets.topic.num.partitions': 1,
  };
  return startKafka({ nodes: brokerIds.length, properties });
}

/** Nothing while the cluster cannot say, which kafkajs also takes a partition without a leader for. */
async function partitionsOf(admin: Admin): Promise<(PartitionMetadata & { topic: string })[] | undefined> {
  const described = await admin.fetchTopicMetadata().catch(() => undefined);
  return described?.topics.flatMap(({ name, partitions }) =>
    partitions.map((partition) => ({ ...partition, topic: name })),
  );
}

/** Until then, the loss of another broker could stop the cluster or lose what it has acknowledged. */
export async function untilInSync(admin: Admin): Promise<void> {
  await waitUntil('every partition is on three brokers', 180, async () =>
    Boolean((await partitionsOf(admin))?.every(({ isr }) => isr.length === brokerIds.length)),
  );
}

/** Gives every partition another leader, those of the group's and the transactions' coordinators too. */
export async function moveLeaders(admin: Admin): Promise<void> {
  const before = (await partitionsOf(admin)) ?? [];
  const reassign = (replicasOf: (leader: number) => number[]): Promise<void> =>
    admin.alterPartitionReassignments({
      topics: [...new Set(before.map(({ topic }) => topic))].map((topic) => ({
        topic,
        partitionAssignment: before
          .filter((partition) => partition.topic === topic)
          .map(({ partitionId, leader }) => ({ partition: partitionId, replicas: replicasOf(leader) })),
      })),
    });
  const others = (leader: number): number[] => [1, 2].map((step) => ((leader + step - 1) % brokerIds.length) + 1);

  await reassign(others);
  await waitUntil('every leader has moved', 180, async () => {
    const now = await partitionsOf(admin);
    return before.every(({ topic, partitionId, leader }) =>
      now?.some((each) => each.topic === topic && each.partitionId === partitionId && each.leader !== leader),
    );
  });
  await reassign((leader) => [...others(leader), leader]);
}
