import { setTimeout as sleep } from 'node:timers/promises';
import { removeJobState } from '../../../runner/connectors/kafka/admin.ts';
import { Cluster } from '../../../runner/connectors/kafka/cluster.ts';
import { hasReason } from '../../../runner/connectors/kafka/failures.ts';
import type { KafkaClient } from '../../../runner/connectors/kafka/protocol.ts';
import { removeTopics } from '../../../runner/connectors/kafka/topics.ts';
import { hasEnded } from '../../../runner/duck/scratch.ts';
import { JobError } from '../../../runner/errors.ts';
import type { KafkaAccess } from '../../../runner/job.ts';
import { groupsOf, leaseMs, leaseTopic, type Owner, ownerOf, thisMachine } from './names.ts';

/** A worker that was killed stays in its group until its session of ten seconds is over, which a busy broker sees late. */
export const groupPatienceMs = 60_000;
const attemptMs = 15_000;

async function withCluster<Result>(place: KafkaAccess, use: (cluster: Cluster) => Promise<Result>): Promise<Result> {
  const cluster = new Cluster(place, {});
  try {
    return await use(cluster);
  } finally {
    cluster.close();
  }
}

async function scratchTopics(place: KafkaAccess): Promise<string[]> {
  const { topicMetadata } = await withCluster(place, (cluster) => cluster.retry(() => cluster.metadata([])));
  return topicMetadata.map(({ topic }) => topic).filter(ownerOf);
}

/** Removes the scratch topics and groups below a name. Groups go first, since only their topics lead to them. */
export async function removeScratch(place: KafkaAccess, name: string, patienceMs: number): Promise<void> {
  const topics = (await scratchTopics(place)).filter((topic) => topic.startsWith(`${name}.`));
  const deadline = performance.now() + patienceMs;
  const kept: { group: string; error: unknown }[] = [];
  for (const group of groupsOf(topics)) {
    await removeGroup(place, group, deadline).catch((error) => kept.push({ group, error }));
  }
  // Without the right to delete a group, waiting cannot help, and the broker drops it in time.
  const busy = kept.filter(({ error }) => !hasReason(error, 'AccessDenied'));
  const doomed = topics.filter((topic) => !busy.some(({ group }) => topic.startsWith(`${group}.`)));
  await withCluster(place, (cluster) => removeTopics(cluster, (topic) => doomed.includes(topic)));
  if (kept[0]) throw kept[0].error;
}

async function removeGroup(place: KafkaAccess, group: string, deadline: number): Promise<void> {
  for (;;) {
    try {
      return await removeJobState(place, group, { timeoutMs: attemptMs });
    } catch (error) {
      const mayPass = error instanceof JobError && !hasReason(error, 'AccessDenied');
      if (!mayPass || performance.now() >= deadline) throw error;
      await sleep(250);
    }
  }
}

/** The prefixes of the runs that have left topics here and are over. */
export async function findAbandoned(place: KafkaAccess, client: KafkaClient): Promise<string[]> {
  const topics = await scratchTopics(place);
  const owners = new Map(topics.flatMap((topic) => ownerOf(topic) ?? []).map((owner) => [owner.prefix, owner]));
  const machine = thisMachine();
  const isOver = async (owner: Owner): Promise<boolean> => {
    // A process that is only suspended renews no lease, but is still there.
    if (owner.machine === machine) return hasEnded(owner.pid);
    const [since, topic] = [Date.now() - leaseMs, leaseTopic(owner.prefix)];
    if (owner.startedAt > since) return false;
    return !topics.includes(topic) || (await client.offsetsAt([{ topic, partition: 0 }], since))[0] === undefined;
  };
  const abandoned: string[] = [];
  for (const owner of owners.values()) if (await isOver(owner).catch(() => false)) abandoned.push(owner.prefix);
  return abandoned;
}
