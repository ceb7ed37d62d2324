import type { CreateIndexesOptions, Db } from 'mongodb';
import { failedWith } from './documents.ts';

interface Index extends CreateIndexesOptions {
  readonly key: Readonly<Record<string, 1 | -1 | 'hashed'>>;
}

export const postIndexes = {
  byAuthor: { userName: 1, date: -1, _id: 1 },
  byHashtag: { hashtags: 1, date: -1, _id: 1 },
  /** It has the author, so that a walk along it passes over other people's posts without fetching them. */
  byDate: { date: -1, _id: 1, userName: 1 },
} as const;

const oneForEachUser: Index = { key: { userName: 1 }, unique: true };
const expiring: Index = { key: { expires: 1 }, expireAfterSeconds: 0 };

const indexes: Readonly<Record<string, readonly Index[]>> = {
  users: [oneForEachUser, { key: { following: 1, userName: 1 } }],
  posts: [
    ...Object.values(postIndexes).map((key) => ({ key })),
    { key: { userName: 1, once: 1 }, unique: true, partialFilterExpression: { once: { $exists: true } } },
    { key: { unannounced: 1 }, sparse: true },
  ],
  timelines: [oneForEachUser],
  recent: [
    { key: { userName: 1, postId: 1 }, unique: true },
    { key: { userName: 1, date: -1, postId: 1 } },
    { key: { covered: 1 }, expireAfterSeconds: 600 },
  ],
  popular: [oneForEachUser],
  sessions: [expiring],
  attempts: [expiring],
};

const sharded = ['users', 'posts', 'timelines', 'recent'];
const shardKey = { userName: 'hashed' } as const;

/** Makes what is missing. Several replicas may do so at once. */
export async function prepareCollections(db: Db, warn: (message: string) => void): Promise<void> {
  const { msg } = await db.admin().command({ hello: 1 });
  if (msg === 'isdbgrid') for (const name of sharded) await shard(db, name, warn);
  for (const [name, wanted] of Object.entries(indexes)) {
    for (const index of wanted) await ensureIndex(db, name, index);
  }
}

async function shard(db: Db, name: string, warn: (message: string) => void): Promise<void> {
  const namespace = `${db.databaseName}.${name}`;
  try {
    if (await db.client.db('config').collection<{ _id: string }>('collections').findOne({ _id: namespace })) return;
    await db.admin().command({ enableSharding: db.databaseName });
    await ensureIndex(db, name, { key: shardKey });
    await db.admin().command({ shardCollection: namespace, key: shardKey });
  } catch (error) {
    if (!failedWith('unauthorized', error)) throw error;
    warn(
      `This login may not shard ${namespace}. Declare it in the ShardedStore's collections, with shardKey: { field: userName, hashed: true }.`,
    );
  }
}

/** A job's sink or the store may make the same index under another name, even at the same moment. */
async function ensureIndex(db: Db, name: string, { key, ...options }: Index): Promise<void> {
  const collection = db.collection(name);
  const exists = async (): Promise<boolean> => {
    const all = await collection
      .indexes()
      .catch((error) => (failedWith('noCollection', error) ? [] : Promise.reject(error)));
    return all.some((index) => JSON.stringify(index.key) === JSON.stringify(key) && (index.unique || !options.unique));
  };
  if (await exists()) return;
  try {
    await collection.createIndex(key, options);
  } catch (error) {
    if (await exists()) return;
    const fix = options.unique
      ? ' It must be unique: remove repeated values, and any plain index on these fields.'
      : '';
    throw new Error(`cannot index ${collection.namespace} by ${Object.keys(key)}: ${(error as Error).message}.${fix}`);
  }
}
