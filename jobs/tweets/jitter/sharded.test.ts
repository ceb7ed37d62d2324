import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeShardedMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { describeAccounts } from './testing/accounts.ts';
import { describeActions } from './testing/actions.ts';
import { openSite, type Site } from './testing/site.ts';

describeShardedMongo('Jitter on shards', (mongo) => {
  let site: Site;
  beforeAll(async () => {
    site = await openSite(mongo);
  });
  afterAll(() => site.close());

  it('shards its large collections by user', async () => {
    const { databaseName } = site.store.db;
    const collections = mongo.client.db('config').collection<{ _id: string }>('collections');
    expect(
      await collections
        .find({ _id: new RegExp(`^${databaseName}\\.`) })
        .sort('_id')
        .toArray(),
    ).toMatchObject(
      ['posts', 'recent', 'timelines', 'users'].map((name) => ({
        _id: `${databaseName}.${name}`,
        key: { userName: 'hashed' },
      })),
    );
  });

  it('starts with a login that may not shard, and says what to declare', async () => {
    await mongo.client.db('admin').command({ createUser: 'app', pwd: 'app', roles: ['readWriteAnyDatabase'] });
    await site.replica({ mongodb: `mongodb://app:app@${mongo.address}` });
    expect(site.log.join()).toMatch(/may not shard \w+\.posts\. Declare it in the ShardedStore/);
  });

  describeAccounts(() => site);
  describeActions(() => site);
});
