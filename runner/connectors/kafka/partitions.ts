import type { TopicPartition } from './protocol.ts';

export function partitionKey({ topic, partition }: TopicPartition): string {
  return `${topic}/${partition}`;
}

export function describePartition({ topic, partition }: TopicPartition): string {
  return `topic ${topic}, partition ${partition}`;
}

/** Nests a flat list the way that requests do. */
export function byTopic<Item extends TopicPartition>(items: readonly Item[]): { topic: string; partitions: Item[] }[] {
  const topics = new Map<string, Item[]>();
  for (const item of items) {
    const partitions = topics.get(item.topic);
    if (partitions) partitions.push(item);
    else topics.set(item.topic, [item]);
  }
  return [...topics].map(([topic, partitions]) => ({ topic, partitions }));
}

/** Flattens the nesting of an answer. */
export function withTopics<Item>(
  topics: readonly { topic: string; partitions: readonly Item[] }[],
): (Item & { topic: string })[] {
  return topics.flatMap(({ topic, partitions }) => partitions.map((item) => ({ ...item, topic })));
}

/** The partition that Java's producer picks for a key. */
export function partitionForKey(key: Uint8Array, partitions: number): number {
  return (murmur2(key) & 0x7fffffff) % partitions;
}

export function murmur2(key: Uint8Array): number {
  const mixer = 0x5bd1e995;
  const wordAt = (at: number): number =>
    (key[at] ?? 0) | ((key[at + 1] ?? 0) << 8) | ((key[at + 2] ?? 0) << 16) | ((key[at + 3] ?? 0) << 24);
  let hash = 0x9747b28c ^ key.length;
  let at = 0;
  for (; at + 4 <= key.length; at += 4) {
    const word = Math.imul(wordAt(at), mixer);
    hash = Math.imul(hash, mixer) ^ Math.imul(word ^ (word >>> 24), mixer);
  }
  if (at < key.length) hash = Math.imul(hash ^ wordAt(at), mixer);
  hash = Math.imul(hash ^ (hash >>> 13), mixer);
  return hash ^ (hash >>> 15);
}
