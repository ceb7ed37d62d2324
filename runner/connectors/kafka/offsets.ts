import { brokerTimeoutMs, type Cluster } from './cluster.ts';
import { allSettled, check } from './failures.ts';
import { byTopic, describePartition, partitionKey, withTopics } from './partitions.ts';
import type { CommittedPosition, OffsetRange, Position, TopicPartition } from './protocol.ts';
import type { Address } from './wire/address.ts';
import { offsetFetch } from './wire/offset-requests.ts';
import { readCommitted } from './wire/record-requests.ts';
import { deleteRecords, listOffsets } from './wire/requests.ts';

const readUncommitted = 0;
const earliest = -2;
const latest = -1;

export function offsetRanges(cluster: Cluster, partitions: readonly TopicPartition[]): Promise<OffsetRange[]> {
  const distinct = [...new Map(partitions.map((partition) => [partitionKey(partition), partition])).values()];
  return cluster.retry(async () => {
    const routes = await cluster.routeAll(distinct);
    const list = async (timestamp: number, isolationLevel: number): Promise<Map<string, number>> => {
      const asked = routes.map(({ leader, items }) => listAt(cluster, leader, items, timestamp, isolationLevel));
      return new Map((await allSettled(asked)).flat());
    };
    // Offsets only grow, so asking in this order keeps each at or below the next.
    const starts = await list(earliest, readUncommitted);
    const stable = await list(latest, readCommitted);
    const ends = await list(latest, readUncommitted);
    return partitions.map(({ topic, partition }) => {
      const key = partitionKey({ topic, partition });
      return {
        topic,
        partition,
        start: starts.get(key) ?? 0,
        stableEnd: stable.get(key) ?? 0,
        end: ends.get(key) ?? 0,
      };
    });
  });
}

export function offsetsAt(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  time: number,
): Promise<(number | undefined)[]> {
  return cluster.retry(async () => {
    const asked = (await cluster.routeAll(partitions)).map(({ leader, items }) =>
      listAt(cluster, leader, items, time, readCommitted),
    );
    const offsets = new Map((await allSettled(asked)).flat().filter(([, offset]) => offset >= 0));
    return partitions.map((partition) => offsets.get(partitionKey(partition)));
  });
}

/** The last stable offset of each partition, in one request for each leader. */
export function stableEnds(cluster: Cluster, partitions: readonly TopicPartition[]): Promise<number[]> {
  return offsetsAt(cluster, partitions, latest).then((ends) => ends.map((end) => end ?? 0));
}

async function listAt(
  cluster: Cluster,
  leader: Address,
  partitions: readonly TopicPartition[],
  timestamp: number,
  isolationLevel: number,
): Promise<[key: string, offset: number][]> {
  const topics = byTopic(partitions.map(({ topic, partition }) => ({ topic, partition, timestamp })));
  const answer = await cluster.send(leader, listOffsets({ isolationLevel, topics }));
  return withTopics(answer.responses).map((result) => {
    check(result.errorCode, `list the offsets of ${describePartition(result)}`, { topic: ['Describe', result.topic] });
    return [partitionKey(result), Number(result.offset)];
  });
}

export async function committedPositions(
  cluster: Cluster,
  group: string,
  partitions: readonly TopicPartition[] | 'all',
  stable: boolean,
): Promise<CommittedPosition[]> {
  if (partitions.length === 0) return [];
  return cluster.retry(async () => {
    const answer = await cluster.sendToCoordinator({ group }, offsetFetch(group, partitions, stable));
    check(answer.errorCode, `give the offsets of group "${group}"`, { group: ['Read', group] });
    return answer.partitions.flatMap(({ errorCode, ...position }) => {
      check(errorCode, `give the offset of group "${group}" in ${describePartition(position)}`, {
        topic: ['Read', position.topic],
        group: ['Read', group],
      });
      return position.offset < 0 ? [] : [position];
    });
  });
}

export async function deleteRecordsBefore(cluster: Cluster, positions: readonly Position[]): Promise<void> {
  const deleteAt = async (leader: Address, items: readonly Position[]): Promise<void> => {
    const answer = await cluster.send(leader, deleteRecords({ topics: byTopic(items), timeout: brokerTimeoutMs }));
    for (const result of withTopics(answer.topics)) {
      check(result.errorCode, `delete old records of ${describePartition(result)}`, {
        topic: ['Delete', result.topic],
      });
    }
  };
  // To a broker, -1 means everything.
  const effective = positions.filter(({ offset }) => offset > 0);
  await cluster.retry(async () =>
    allSettled((await cluster.routeAll(effective)).map(({ leader, items }) => deleteAt(leader, items))),
  );
}
