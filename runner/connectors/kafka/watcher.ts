import type { KafkaAccess } from '../../job.ts';
import { Cluster, type ClusterOptions } from './cluster.ts';
import { check, code, hasReason } from './failures.ts';
import { Member } from './group.ts';
import { committedPositions, offsetRanges, stableEnds } from './offsets.ts';
import { describePartition } from './partitions.ts';
import type { CommittedPosition, OffsetRange, Position, TopicPartition } from './protocol.ts';
import { skipToRecords } from './records/read-batches.ts';
import { partitionCount } from './topics.ts';
import { fetchRecords } from './wire/record-requests.ts';
import { describeConfigs, findCoordinator } from './wire/requests.ts';

/** What lies beyond a position. */
export interface Unread {
  /** The offsets from the first record that a reader would get to the last stable one. */
  readonly lag: number;
  /** Whether there are offsets beyond the position, be they only of markers and aborted records. */
  readonly trails: boolean;
  /** Whether the partition no longer has the position. The lag then counts from its start. */
  readonly isGone: boolean;
  readonly stableEnd: number;
}

type Reader = TopicPartition & { readonly offset?: number };
type IsEmpty = (value: Buffer) => boolean;

/** Looks after a group that has no readers, and commits nothing. It connects when first asked, and stays connected. */
export interface KafkaWatcher {
  /** All that a group has committed. */
  committed(groupId: string): Promise<CommittedPosition[]>;
  partitionCount(topic: string): Promise<number>;
  stableEnds(partitions: readonly TopicPartition[]): Promise<number[]>;
  /** Without an offset, from the partition's start. Records that `isEmpty` accepts are no lag. */
  unread(readers: readonly Reader[], isEmpty?: IsEmpty): Promise<Unread[]>;
  /** How long the offsets of a group without members are kept, if the cluster will tell. */
  offsetRetentionMs(groupId: string): Promise<number | undefined>;
  /** Starts that time anew, by joining the group and leaving it. A group that has members, or no offsets, is left alone. */
  renew(groupId: string, signal: AbortSignal): Promise<void>;
  close(): void;
}

const scanOptions = { maxWaitMs: 0, maxBytes: 256 * 1024, maxPartitionBytes: 256 * 1024 };
/** What lies beyond so many fetches counts as lag unseen, since a worker passes over it far more cheaply. */
const longestScan = 16;

export function watchKafka(place: KafkaAccess, options: ClusterOptions): KafkaWatcher {
  const cluster = new Cluster(place, options);
  return {
    committed: (groupId) => committedPositions(cluster, groupId, 'all', false),
    partitionCount: (topic) => partitionCount(cluster, topic),
    stableEnds: (partitions) => stableEnds(cluster, partitions),
    unread: (readers, isEmpty) => unread(cluster, readers, isEmpty),
    offsetRetentionMs: (groupId) => offsetRetentionMs(cluster, groupId).catch(() => undefined),
    renew: (groupId, signal) => renew(cluster, groupId, signal),
    close: () => cluster.close(),
  };
}

async function unread(cluster: Cluster, readers: readonly Reader[], isEmpty?: IsEmpty): Promise<Unread[]> {
  const ranges = await offsetRanges(cluster, readers);
  const found: Unread[] = [];
  for (const [index, range] of ranges.entries()) {
    const { start, stableEnd, end } = range;
    const offset = readers[index]?.offset ?? start;
    const isGone = offset < start || offset > end;
    const first = await firstRecord(cluster, range, isGone ? start : offset, isEmpty);
    found.push({ lag: Math.max(0, stableEnd - first), trails: offset < stableEnd, isGone, stableEnd });
  }
  return found;
}

async function firstRecord(cluster: Cluster, range: OffsetRange, from: number, isEmpty?: IsEmpty): Promise<number> {
  const { topic, partition, stableEnd } = range;
  let step = { next: from, found: false };
  for (let fetches = 0; fetches < longestScan && !step.found && step.next < stableEnd; fetches++) {
    const position = { topic, partition, offset: step.next };
    step = await cluster.retry(() => scan(cluster, position, isEmpty));
  }
  return step.next;
}

async function scan(cluster: Cluster, position: Position, isEmpty?: IsEmpty): ReturnType<typeof skipToRecords> {
  const [route] = await cluster.routeAll([position]);
  const answer = route && (await cluster.send(route.leader, fetchRecords([position], scanOptions)));
  const fetched = answer?.partitions[0];
  const errorCode = answer?.errorCode || (fetched?.errorCode ?? code.unknownTopicOrPartition);
  check(errorCode, `serve ${describePartition(position)}`, { topic: ['Read', position.topic] });
  const reading = { from: position.offset, aborted: fetched?.aborted ?? [] };
  return skipToRecords(fetched?.batches ?? Buffer.alloc(0), reading, isEmpty);
}

async function renew(cluster: Cluster, group: string, signal: AbortSignal): Promise<void> {
  const commits = await committedPositions(cluster, group, 'all', false);
  if (commits.length === 0) return;
  // While a group has members, the offsets of a topic that none of them names expire by their own age.
  const topics = [...new Set(commits.map(({ topic }) => topic))];
  // Of a variant that no worker has, so that it is refused rather than given their tasks.
  const member = new Member(cluster, group, {
    sessionTimeoutMs: 10_000,
    rebalanceTimeoutMs: 10_000,
    topics,
    variant: 'renewal',
  });
  try {
    await member.join(0, signal);
  } catch (error) {
    if (!hasReason(error, 'GroupBusy')) throw error;
  } finally {
    await member.leave();
  }
}

async function offsetRetentionMs(cluster: Cluster, group: string): Promise<number | undefined> {
  // A broker describes only itself, and a group's coordinator is the one that expires its offsets.
  const { coordinator } = await cluster.askAnyBroker(findCoordinator({ groupId: group, coordinatorType: 0 }));
  const { host, port } = coordinator;
  const name = String(coordinator.nodeId);
  const brokerResource = 4;
  const resources = [{ type: brokerResource, name, configNames: ['offsets.retention.minutes'] }];
  const answer = await cluster.send({ host, port }, describeConfigs({ resources, includeSynonyms: false }));
  return Number(answer.resources[0]?.configEntries[0]?.configValue) * 60_000 || undefined;
}
