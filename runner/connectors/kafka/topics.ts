import { brokerTimeoutMs, type Cluster } from './cluster.ts';
import { check, code, hasReason, refusal } from './failures.ts';
import type { TopicSpec } from './protocol.ts';
import type { Request } from './wire/kafkajs.ts';
import { createPartitions, createTopics, deleteTopics, describeConfigs, type Metadata } from './wire/requests.ts';

export function partitionCount(cluster: Cluster, topic: string): Promise<number> {
  return cluster.retry(async () => (await cluster.leaders(topic, { fresh: true })).length);
}

export async function ensureTopics(cluster: Cluster, specs: readonly TopicSpec[]): Promise<void> {
  const wanted = new Map(specs.map((spec) => [spec.topic, spec]));
  if (wanted.size === 0) return;
  await cluster.retry(async () => {
    // Looking first means that a topic which exists needs no right to create it.
    const metadata = await cluster.metadata([...wanted.keys()]);
    const topics = metadata.topicMetadata
      .filter(({ topicErrorCode }) => topicErrorCode === code.unknownTopicOrPartition)
      .map(({ topic }) => ({
        topic,
        numPartitions: wanted.get(topic)?.partitions ?? -1,
        configEntries: Object.entries(wanted.get(topic)?.config ?? {}).map(([name, value]) => ({ name, value })),
      }));
    if (topics.length === 0) return;
    const answer = await askController(cluster, metadata, createTopics({ topics, timeout: brokerTimeoutMs }));
    for (const { topic, errorCode, errorMessage } of answer.topicErrors) {
      if (errorCode === code.topicAlreadyExists) continue;
      check(errorCode, `create topic "${topic}"`, { topic: ['Create', topic], detail: errorMessage });
    }
    // One question for all, where `requireLeaders` would ask for each.
    await cluster.metadata([...wanted.keys()]);
  });
  for (const topic of wanted.keys()) await cluster.retry(() => requireLeaders(cluster, topic));
}

export async function growTopic(cluster: Cluster, topic: string, count: number): Promise<void> {
  await cluster.retry(async () => {
    if ((await cluster.leaders(topic, { fresh: true })).length >= count) return;
    const request = createPartitions({ topicPartitions: [{ topic, count }], timeout: brokerTimeoutMs });
    for (const { errorCode, errorMessage } of (await askController(cluster, await cluster.metadata([topic]), request))
      .topicErrors) {
      // It has that many already when another worker was quicker.
      if (errorCode === code.invalidPartitions) continue;
      check(errorCode, `add partitions to topic "${topic}"`, { topic: ['Alter', topic], detail: errorMessage });
    }
    throw refusal(code.leaderNotAvailable, `serve the new partitions of topic "${topic}"`);
  });
  await cluster.retry(() => requireLeaders(cluster, topic));
}

async function requireLeaders(cluster: Cluster, topic: string): Promise<void> {
  const leaders = await cluster.leaders(topic).catch((error) => {
    // It exists, so this broker has yet to hear of it.
    if (hasReason(error, 'TopicMissing')) return [undefined];
    throw error;
  });
  if (leaders.includes(undefined)) throw refusal(code.leaderNotAvailable, `serve topic "${topic}"`);
}

export function removeTopics(cluster: Cluster, isDoomed: (topic: string) => boolean): Promise<void> {
  return cluster.retry(async () => {
    const metadata = await cluster.metadata([]);
    const topics = metadata.topicMetadata.map(({ topic }) => topic).filter(isDoomed);
    if (topics.length === 0) return;
    const answer = await askController(cluster, metadata, deleteTopics({ topics, timeout: brokerTimeoutMs }));
    for (const { topic, errorCode } of answer.topicErrors) {
      if (errorCode === code.unknownTopicOrPartition) continue;
      check(errorCode, `delete topic "${topic}"`, { topic: ['Delete', topic] });
    }
  });
}

/** A topic's max.message.bytes, if the cluster will tell. */
export async function largestBatchOf(cluster: Cluster, topic: string): Promise<number | undefined> {
  const topicResource = 2;
  const resources = [{ type: topicResource, name: topic, configNames: ['max.message.bytes'] }];
  const answer = await cluster.askAnyBroker(describeConfigs({ resources, includeSynonyms: false })).catch(() => {});
  return Number(answer?.resources[0]?.configEntries[0]?.configValue) || undefined;
}

export async function largestValueOf(cluster: Cluster, topic: string): Promise<number> {
  const [brokersDefault, framing] = [1_048_588, 128];
  return ((await largestBatchOf(cluster, topic)) ?? brokersDefault) - framing;
}

async function askController<Answer>(cluster: Cluster, metadata: Metadata, request: Request<Answer>): Promise<Answer> {
  const controller = metadata.brokers.find(({ nodeId }) => nodeId === metadata.controllerId);
  if (!controller) throw refusal(code.brokerNotAvailable, 'name its controller');
  return cluster.send({ host: controller.host, port: controller.port }, request);
}
