import { Cluster } from '../../runner/connectors/kafka/cluster.ts';
import { removeTopics } from '../../runner/connectors/kafka/topics.ts';
import type { Bench } from './workload.ts';

/** Deletes the topic of this name, and those that an engine has named after it. */
export async function removeTopicsOf({ broker }: Bench, name: string): Promise<void> {
  const cluster = new Cluster({ brokers: [broker] }, {});
  await removeTopics(cluster, (topic) => topic.includes(name)).finally(() => cluster.close());
}
