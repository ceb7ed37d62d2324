import type { Document, MongoClient } from 'mongodb';
import { splitName } from '../declared.ts';
import type { Catalog, ExistingIndex, Seen } from '../seen.ts';
import { codeNameOf } from './connections.ts';

export async function readIndexes(
  router: MongoClient,
  names: readonly string[],
  builds: readonly string[],
): Promise<Seen['indexes']> {
  const found: Record<string, ExistingIndex[]> = {};
  for (const name of names) {
    const [database, collection] = splitName(name);
    try {
      const indexes = await router.db(database).collection(collection).listIndexes().toArray();
      found[name] = indexes.filter(coversAll).map((index) => ({
        name: index.name,
        key: Object.entries<number | string>(index.key),
        unique: Boolean(index.unique) || index.name === '_id_',
        expireAfterSeconds: index.expireAfterSeconds,
        building: builds.includes(`${name}/${index.name}`),
      }));
    } catch (error) {
      // What then becomes of a view, or of a name that is none, is told by the command that the plan sends.
      const absences = ['NamespaceNotFound', 'CommandNotSupportedOnView', 'InvalidNamespace'];
      if (!absences.includes(codeNameOf(error) ?? '')) throw error;
    }
  }
  return found;
}

function coversAll({ partialFilterExpression, sparse }: Document): boolean {
  return !partialFilterExpression && !sparse;
}

/** The uncompressed size of each shard's documents. Files would not do, since they do not shrink when chunks leave. */
export async function measureShards(router: MongoClient, { shards }: Catalog): Promise<Record<string, number>> {
  const bytes = Object.fromEntries(shards.map(({ name }) => [name, 0]));
  const add = (shard: string, amount: number): void => {
    if (shard in bytes) bytes[shard] = Math.max(0, Math.round((bytes[shard] ?? 0) + amount));
  };
  for (const database of shards.flatMap(({ databases }) => databases)) {
    const { raw = {} } = await router.db(database).command({ dbStats: 1 });
    for (const [where, { dataSize = 0 }] of Object.entries<Document>(raw))
      add(where.split('/')[0] ?? '', Number(dataSize));
  }
  // A shard keeps the documents of a chunk that has left for a while. Before 6.0.3 nothing tells how many.
  const distribution = await router
    .db('admin')
    .aggregate([{ $shardedDataDistribution: {} }])
    .toArray()
    .catch(() => []);
  for (const collection of distribution.filter(({ ns }) => !ns.startsWith('config.'))) {
    for (const { shardName, orphanedSizeBytes = 0 } of collection.shards) add(shardName, -Number(orphanedSizeBytes));
  }
  return bytes;
}
