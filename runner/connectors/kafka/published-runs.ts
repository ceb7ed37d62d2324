import type { KafkaClient, TransactionalProducer } from './protocol.ts';

/** Enough for runs of one job that overlap, and well within the 4,096 bytes that a broker allows. */
const runsRemembered = 100;

export interface PublishedRuns {
  readonly has: boolean;
  /** To be committed with the run's records. */
  readonly progress: Parameters<TransactionalProducer['commit']>[0];
}

/**
 * Whether a run's records are in a sink's topic. The answer is the metadata of an offset, which is committed in the
 * records' own transaction. Ask only after taking the transactional id, so that no other attempt can still commit.
 */
export async function publishedRuns(
  client: KafkaClient,
  { groupId, topic, mark }: { groupId: string; topic: string; mark: string },
): Promise<PublishedRuns> {
  const partition = { topic, partition: 0 };
  const [committed] = await client.committed(groupId, [partition], { stable: true });
  const [version, ...marks] = committed?.metadata.split(' ') ?? [];
  const earlier = version === 'weir-v1' ? marks : [];
  const metadata = ['weir-v1', mark, ...earlier.slice(0, runsRemembered)].join(' ');
  // The group has no members, so it takes offsets from outside any generation.
  const generation = { groupId, generationId: -1, memberId: '', slots: [], ended: new AbortController().signal };
  return { has: earlier.includes(mark), progress: { generation, positions: [{ ...partition, offset: 0, metadata }] } };
}
