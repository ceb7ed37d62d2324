import type { Document } from 'mongodb';
import { majority, type ShardedCollection } from '../cluster.ts';
import { failure, succeeded } from '../failures.ts';
import { type Chunk, readPlacement } from '../placement.ts';
import { type Need, onNamespace } from '../privileges.ts';
import { RawDocument } from '../raw-document.ts';
import { chunkOfQuery, chunksOf } from '../shard-keys.ts';
import { type Command, type Commands, onCluster, type Request } from './command.ts';

const onTarget =
  (action: string) =>
  ({ target }: Request): Need[] => [onNamespace(action, target)];
const admin = (needs: Command['needs'], run: Command['run']): Command => ({ adminOnly: true, needs, run });

/** A command that the config primary has under a name of its own. */
function onConfig(needs: Command['needs'], as: string): Command {
  return admin(needs, async ({ cluster, name, body }) => {
    const reply = await cluster.onConfig(body.renamed(name, `_configsvr${as}`).with(majority));
    if (as.endsWith('Shard')) await cluster.shards();
    return reply;
  });
}

/** The config primary refuses a write concern for these. */
function onConfigAsItIs(needs: Command['needs'], as: string): Command {
  return admin(needs, ({ cluster, name, body }) => cluster.onConfig(body.renamed(name, `_configsvr${as}`)));
}

/** The chunk that a command names by `middle`, `bounds` or `find`. */
async function chosenChunk({
  cluster,
  target,
  body,
}: Request): Promise<Chunk & { of: ShardedCollection; versions?: Document }> {
  const { sharding, owners } = await readPlacement(cluster, target);
  if (!sharding) throw failure('NamespaceNotSharded', `Expected collection ${target} to be sharded`);
  const point = body.get('middle') ?? body.get('bounds')?.[0];
  const chunk = point
    ? ((await chunksOf(cluster, sharding, [Object.values(point)], { areBounds: true }))[0] as Chunk)
    : await chunkOfQuery(cluster, sharding, body.get('find'));
  return { ...chunk, of: sharding, versions: owners.get(chunk.shard) };
}

async function shardCollection({ cluster, target, name, body }: Request): Promise<Document> {
  const { db = '', collection } = onNamespace('', target);
  await cluster.createDatabase(db);
  const options = body.without(name).renamed('key', 'shardKey');
  const command = RawDocument.of({ _shardsvrCreateCollection: collection }).with(options);
  const answer = await cluster.onPrimaryShard(db, command.with({ ...majority, $db: db }));
  if (!answer) throw failure('NamespaceNotFound', `database ${db} not found`);
  succeeded(answer.reply);
  return { collectionsharded: target };
}

async function movePrimary({ cluster, target, name, body }: Request): Promise<RawDocument> {
  const answer = await cluster.onPrimaryShard(target, body.renamed(name, '_shardsvrMovePrimary').with(majority), {});
  if (!answer) throw failure('NamespaceNotFound', `database ${target} not found`);
  return answer.reply;
}

async function moveChunk(request: Request): Promise<Document> {
  const { cluster, target, body } = request;
  const started = Date.now();
  const { min, max } = await chosenChunk(request);
  const move = { toShard: body.get('to'), min, max, waitForDelete: body.get('_waitForDelete') ?? false };
  const forceJumbo = body.get('forceJumbo') ? 1 : 0;
  succeeded(await cluster.onConfig({ _configsvrMoveRange: target, ...move, forceJumbo, ...majority, $db: 'admin' }));
  return { millis: Date.now() - started };
}

async function split(request: Request): Promise<RawDocument> {
  const { cluster, target, body } = request;
  const { min, max, shard, of: collection, versions } = await chosenChunk(request);
  const range = { keyPattern: collection.key, min, max, $db: 'admin' };
  const median = async (): Promise<Document[] | undefined> =>
    succeeded((await cluster.onShard(shard, { splitVector: target, force: true, ...range })).reply).get('splitKeys');
  const splitKeys = body.has('middle') ? [body.get('middle')] : await median();
  const version = { epoch: collection.lastmodEpoch, timestamp: collection.timestamp, ...versions };
  return (await cluster.onShard(shard, { splitChunk: target, from: shard, splitKeys, ...version, ...range }, {})).reply;
}

async function clearJumboFlag(request: Request): Promise<RawDocument> {
  const { min, max, of: collection } = await chosenChunk(request);
  const chunk = { epoch: collection.lastmodEpoch, minKey: min, maxKey: max };
  return request.cluster.onConfig({ _configsvrClearJumboFlag: request.target, ...chunk, ...majority, $db: 'admin' });
}

async function flushRouterConfig({ cluster, body }: Request): Promise<Document> {
  const flushes = (await cluster.shards()).map(async ({ host }) => (await cluster.setOf(host).primary()).send(body));
  // The real one touches no shard, so it cannot fail for one that is down.
  await Promise.allSettled(flushes);
  return { flushed: true };
}

const changing = (collection: string) => (): Need[] => [{ action: 'update', db: 'config', collection }];
const reading = (collection: string) => (): Need[] => [{ action: 'find', db: 'config', collection }];

export const shardingCommands: Commands = {
  addShard: onConfig(onCluster('addShard'), 'AddShard'),
  removeShard: onConfig(onCluster('removeShard'), 'RemoveShard'),
  listShards: admin(onCluster('listShards'), async ({ cluster }) => ({ shards: await cluster.shards() })),
  enableSharding: admin(onTarget('enableSharding'), async ({ cluster, target, body }) => {
    await cluster.createDatabase(target, body.get('primaryShard'));
    return {};
  }),
  shardCollection: admin(onTarget('enableSharding'), shardCollection),
  movePrimary: admin(onTarget('moveChunk'), movePrimary),
  moveChunk: admin(onTarget('moveChunk'), moveChunk),
  moveRange: admin(onTarget('moveChunk'), ({ cluster, name, body }) => {
    const forceJumbo = body.get('forceJumbo') ? 1 : 0;
    return cluster.onConfig(body.renamed(name, '_configsvrMoveRange').with({ forceJumbo, ...majority }));
  }),
  split: admin(onTarget('splitChunk'), split),
  clearJumboFlag: admin(onTarget('clearJumboFlag'), clearJumboFlag),
  balancerStart: onConfigAsItIs(changing('settings'), 'BalancerStart'),
  balancerStop: onConfigAsItIs(changing('settings'), 'BalancerStop'),
  balancerStatus: onConfigAsItIs(reading('settings'), 'BalancerStatus'),
  balancerCollectionStatus: onConfigAsItIs(onTarget('enableSharding'), 'BalancerCollectionStatus'),
  configureCollectionBalancing: onConfigAsItIs(onTarget('moveChunk'), 'ConfigureCollectionBalancing'),
  addShardToZone: onConfig(changing('shards'), 'AddShardToZone'),
  removeShardFromZone: onConfig(changing('shards'), 'RemoveShardFromZone'),
  updateZoneKeyRange: onConfig(changing('tags'), 'UpdateZoneKeyRange'),
  flushRouterConfig: admin(onCluster('flushRouterConfig'), flushRouterConfig),
};
