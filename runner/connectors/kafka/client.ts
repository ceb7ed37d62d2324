import type { KafkaAccess } from '../../job.ts';
import { Cluster, type ClusterOptions } from './cluster.ts';
import { Fetcher } from './fetcher.ts';
import { Member } from './group.ts';
import { committedPositions, deleteRecordsBefore, offsetRanges, offsetsAt } from './offsets.ts';
import { openProducer, openTransactionalProducer } from './producers.ts';
import type { KafkaClient } from './protocol.ts';
import { ensureTopics, growTopic, largestValueOf, partitionCount } from './topics.ts';

/** Resolves once one of the brokers has answered. Aborting `signal` gives up on that; it does not touch a client. */
export async function connectKafka(
  place: KafkaAccess,
  options: ClusterOptions & { signal?: AbortSignal } = {},
): Promise<KafkaClient> {
  const cluster = new Cluster(place, options);
  const giveUp = (): void => cluster.close();
  options.signal?.throwIfAborted();
  options.signal?.addEventListener('abort', giveUp);
  try {
    await cluster.reach();
  } catch (error) {
    cluster.close();
    options.signal?.throwIfAborted();
    throw error;
  } finally {
    options.signal?.removeEventListener('abort', giveUp);
  }
  const fetcher = new Fetcher(cluster);
  return {
    partitionCount: (topic) => partitionCount(cluster, topic),
    ensureTopics: (topics) => ensureTopics(cluster, topics),
    growTopic: (topic, partitions) => growTopic(cluster, topic, partitions),
    offsetsAt: (partitions, time) => offsetsAt(cluster, partitions, time),
    largestValue: (topic) => largestValueOf(cluster, topic),
    offsetRanges: (partitions) => offsetRanges(cluster, partitions),
    committed: (groupId, partitions, { stable }) => committedPositions(cluster, groupId, partitions, stable),
    deleteRecordsBefore: (positions) => deleteRecordsBefore(cluster, positions),
    fetch: (positions, fetchOptions) => fetcher.fetch(positions, fetchOptions),
    transactionalProducer: (id, { timeoutMs }) => openTransactionalProducer(cluster, id, timeoutMs),
    producer: () => openProducer(cluster),
    group: (groupId, groupOptions) => new Member(cluster, groupId, groupOptions),
    close: async () => cluster.close(),
  };
}
