// The operator loads this file, so nothing that it imports may load DuckDB.
import { isInternalTopic } from '../../../crds/job-names.ts';
import { JobError } from '../../errors.ts';
import type { KafkaAccess } from '../../job.ts';
import { Cluster, type ClusterOptions } from './cluster.ts';
import { check, code } from './failures.ts';
import { removeTopics } from './topics.ts';
import { deleteGroups } from './wire/requests.ts';

export type { CommittedPosition, Position } from './protocol.ts';
export { type KafkaWatcher, type Unread, watchKafka } from './watcher.ts';

/**
 * Deletes a job's group and internal topics, and can be repeated. While the group has members it fails and deletes
 * nothing.
 */
export async function removeJobState(
  place: KafkaAccess,
  jobId: string,
  options: ClusterOptions & { timeoutMs: number },
): Promise<void> {
  const cluster = new Cluster(place, options);
  const timer = setTimeout(() => {
    const late = `Kafka at ${cluster.name} did not remove the state of job "${jobId}" within ${options.timeoutMs} ms. Check that its brokers are up and can be reached.`;
    cluster.close(cluster.latestFault ?? new JobError('BrokerUnreachable', late, { permanent: false }));
  }, options.timeoutMs);
  try {
    // The group goes first: offsets that outlived the state would let a later job of this id resume without it.
    await cluster.retry(async () => {
      const { results } = await cluster.sendToCoordinator({ group: jobId, operation: 'Delete' }, deleteGroups([jobId]));
      for (const { errorCode } of results) {
        if (errorCode !== code.groupIdNotFound)
          check(errorCode, `delete group "${jobId}"`, { group: ['Delete', jobId] });
      }
    });
    await removeTopics(cluster, (topic) => isInternalTopic(jobId, topic));
  } finally {
    clearTimeout(timer);
    cluster.close();
  }
}
