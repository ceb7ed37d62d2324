import { type Db, type Document, type MongoClient, ReadConcern } from 'mongodb';
import type { Access, Store } from '../../engine.ts';
import { declaredIn } from '../declared.ts';
import type { Catalog, ListedShard, Remains } from '../seen.ts';
import { isWanted, setOfShard } from '../sets.ts';
import { isAtLeast } from '../versions.ts';
import { wordsOf } from './connections.ts';
import { hasUsers } from './users.ts';

type Named = Document & { _id: string };

/** Reads only what a majority has, since volumes are deleted on its word. */
export async function readCatalog(
  primary: MongoClient,
  store: Store,
  access: Access,
  router?: MongoClient,
): Promise<Catalog> {
  const config = primary.db('config', { readConcern: new ReadConcern('majority') });
  const declared = declaredIn(store).map(({ name }) => name);
  const shards = await find(config, 'shards', {});
  const databases = await find(config, 'databases', {});
  const sharded = await find(config, 'collections', { _id: { $in: declared }, unsplittable: { $ne: true } });
  const [balancer] = await find(config, 'settings', { _id: 'balancer' });
  const { featureCompatibilityVersion: fcv } = await primary
    .db('admin')
    .command({ getParameter: 1, featureCompatibilityVersion: 1 });

  const isLeaving = ({ _id, draining }: Named): boolean => {
    const set = setOfShard(store, _id);
    return draining === true || (set !== undefined && !isWanted(store, set));
  };
  const keptZones = shards.filter((shard) => !isLeaving(shard)).flatMap(({ tags = [] }) => tags);
  const describe = async (shard: Named): Promise<ListedShard> => {
    const owned = databases.filter(({ primary }) => primary === shard._id).map(({ _id }) => _id);
    const listing = { name: shard._id, draining: shard.draining === true, databases: owned.sort() };
    if (!isLeaving(shard)) return listing;
    const remains = await remainsOn(config, shard, keptZones);
    if (remains.chunks > 0 || !isAtLeast(fcv.version, '8.0')) return { ...listing, remains };
    const untracked = router && (await untrackedIn(config, router, owned).catch(() => undefined));
    return { ...listing, remains: untracked && { ...remains, unsharded: [...remains.unsharded, ...untracked] } };
  };
  const window = balancer?.activeWindow;
  return {
    shards: await Promise.all(shards.map(describe)),
    hasUsers: await hasUsers(primary, access),
    shardKeys: Object.fromEntries(sharded.map(({ _id, key }) => [_id, Object.entries<number | string>(key)])),
    balancer: {
      on: balancer?.stopped !== true && balancer?.mode !== 'off',
      ...(window && { window: { start: String(window.start), stop: String(window.stop) } }),
    },
    compatibility: fcv.targetVersion ? undefined : fcv.version,
    isResharding: (await find(config, 'reshardingOperations', {})).length > 0,
  };
}

function find(config: Db, collection: string, filter: Document): Promise<Named[]> {
  return config.collection<Named>(collection).find(filter).toArray();
}

async function remainsOn(config: Db, { _id: shard, tags = [] }: Named, keptZones: readonly string[]): Promise<Remains> {
  const counts = await config
    .collection('chunks')
    .aggregate([
      { $match: { shard } },
      { $group: { _id: '$uuid', chunks: { $sum: 1 }, jumbo: { $sum: { $cond: ['$jumbo', 1, 0] } } } },
    ])
    .toArray();
  const collections = await find(config, 'collections', { uuid: { $in: counts.map(({ _id }) => _id) } });
  // A collection that moveCollection has placed has one chunk, which the balancer never moves.
  const whole = collections.filter(({ unsplittable }) => unsplittable);
  const balanced = counts.filter(({ _id }) => !whole.some(({ uuid }) => String(uuid) === String(_id)));
  const ownZones = (tags as string[]).filter((zone) => !keptZones.includes(zone));
  return {
    chunks: balanced.reduce((sum, { chunks }) => sum + chunks, 0),
    jumboChunks: balanced.reduce((sum, { jumbo }) => sum + jumbo, 0),
    pinned: collections
      .filter(
        ({ unsplittable, noBalance, permitMigrations }) => !unsplittable && (noBalance || permitMigrations === false),
      )
      .map(({ _id }) => _id),
    zones: [...new Set((await find(config, 'tags', { tag: { $in: ownZones } })).map(({ tag }) => tag))],
    failure: await lastFailure(config, shard),
    unsharded: whole
      .filter(({ _id }) => !_id.includes('.system.resharding.'))
      .map(({ _id }) => ({ name: _id.replace('.system.buckets.', '.'), tracked: true })),
  };
}

async function lastFailure(config: Db, shard: string): Promise<string | undefined> {
  // The log has no index, so only its end is read.
  const entries = await config.collection('changelog').find().sort({ $natural: -1 }).limit(50).toArray();
  const last = entries.find(({ what, details }) => what === 'moveChunk.from' && details?.from === shard);
  return last && last.details.note !== 'success'
    ? `${last.ns}: ${wordsOf(last.details.errmsg ?? 'aborted')}`
    : undefined;
}

/** Plain collections that the config servers have no entry for. They lie on their database's primary shard. */
async function untrackedIn(
  config: Db,
  router: MongoClient,
  databases: readonly string[],
): Promise<Remains['unsharded']> {
  const names: string[] = [];
  for (const database of databases) {
    const found = await router.db(database).listCollections({ type: 'collection' }, { nameOnly: false }).toArray();
    // moveCollection takes no part of an encrypted collection.
    const plain = found.filter(({ name, options }) => !/^(system|enxcol_)\./.test(name) && !options?.encryptedFields);
    names.push(...plain.map(({ name }) => `${database}.${name}`));
  }
  const tracked = new Set((await find(config, 'collections', { _id: { $in: names } })).map(({ _id }) => _id));
  return names
    .filter((name) => !tracked.has(name))
    .sort()
    .map((name) => ({ name, tracked: false }));
}
