import { Db, MongoNetworkError } from 'mongodb';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { missingForMongo } from '../../e2e/rig/mongodb.ts';
import { type ShardedMongo, startShardedMongo } from '../../e2e/rig/mongodb-sharded.ts';
import { programsFor } from './testing/programs.ts';

describe.skipIf(await missingForMongo())('backups of a sharded MongoDB', () => {
  let mongo: ShardedMongo;
  beforeAll(async () => {
    mongo = await startShardedMongo();
  }, 180_000);
  afterAll(() => mongo?.stop());
  const programs = () => {
    const { username, password } = mongo.client.options.credentials;
    vi.stubEnv('WEIR_SECRET_SHOP_CONNECTION_USERNAME', username);
    vi.stubEnv('WEIR_SECRET_SHOP_CONNECTION_PASSWORD', password);
    return programsFor('mongodb', mongo.address);
  };

  it('hold each document once, though shards share an _id, a chunk moves and the scan breaks off', async () => {
    const [admin, config, shop] = ['admin', 'config', 'shop'].map((name) => mongo.client.db(name));
    const { backUp, restore, warnings } = programs();
    await admin.command({ balancerStop: 1 });
    await admin.command({ enableSharding: 'shop', primaryShard: 'shard-0' });
    const spread = async (name) => {
      for (const zone of [1, 2]) await admin.command({ split: name, middle: { zone } });
      await admin.command({ moveChunk: name, find: { zone: 1 }, to: 'shard-1' });
    };
    await shop.collection('orders').createIndex({ zone: 1 }, { name: 'own name' });
    await admin.command({ shardCollection: 'shop.orders', key: { zone: 1 } });
    await spread('shop.orders');
    // After the first, they come in pairs, so a reply with an even number of them ends within a pair.
    const pairs = Array.from({ length: 21_000 }, (_, at) => ({ _id: at >> 1, zone: at % 2 }));
    const orders = [{ _id: -1, zone: 0 }, ...pairs, { _id: 'a', zone: 2 }, { _id: 'b', zone: 2 }];
    await shop.collection('orders').insertMany(orders, { ordered: false });

    const { command } = Db.prototype;
    const breaking = vi.spyOn(Db.prototype, 'command').mockImplementation(async function (...args) {
      if (!args[0].getMore) return command.apply(this, args);
      breaking.mockRestore();
      await admin.command({ moveChunk: 'shop.orders', find: { zone: 2 }, to: 'shard-1' });
      throw new MongoNetworkError('connection closed');
    });
    expect(await backUp()).toMatchObject({ rows: orders.length });
    expect(warnings).toEqual([expect.stringContaining('Trying again')]);

    // One range of the backup's key lies on one shard, where the pairs meet.
    await shop.dropDatabase();
    await expect(restore()).rejects.toThrow('shop.orders has 10503 rows, but the backup has 21003');
    expect(await config.collection('collections').findOne({ _id: 'shop.orders' })).toMatchObject({ key: { zone: 1 } });
    expect(await shop.collection('orders').indexExists('own name')).toBe(true);
  }, 180_000);

  it('restore an index that expires documents by the shard key', async () => {
    const { backUp, restore } = programs();
    const events = mongo.client.db('log').collection('events');
    await events.createIndex({ time: 1 }, { expireAfterSeconds: 3600 });
    await mongo.client.db('admin').command({ shardCollection: 'log.events', key: { time: 1 } });
    await events.insertOne({ time: new Date() });
    const indexes = await events.indexes();
    await backUp({ only: ['log'] });
    await events.drop();
    expect(await restore()).toMatchObject({ rows: 1 });
    expect(await events.indexes()).toEqual(indexes);
  }, 180_000);
});
