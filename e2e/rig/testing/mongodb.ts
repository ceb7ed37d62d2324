import { randomBytes } from 'node:crypto';
import { type Collection, type Document, MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe } from 'vitest';
import { say } from '../commands.ts';
import { type MongoServer, missingForMongo, startMongo } from '../mongodb.ts';
import { type ShardedMongo, startShardedMongo } from '../mongodb-sharded.ts';

/** It can be used once the suite's tests run. */
export interface TestMongo extends MongoServer {
  /** One that no other test uses. It does not exist yet. */
  collection(): Collection<Document & { _id?: Document[string] }>;
}

const missing = await missingForMongo();

/**
 * A suite with a mongod, which is skipped where none can run. WEIR_TEST_MONGODB names one to use, except in a suite
 * that needs its `own`, to restart it or to set it up in another way.
 */
export function describeMongo(
  name: string,
  suite: (mongo: TestMongo) => void,
  own?: Parameters<typeof startMongo>[0],
): void {
  const given = own ? undefined : process.env.WEIR_TEST_MONGODB;
  describe.skipIf(!given && isSkipped(name))(name, () => {
    const mongo = { collection: () => newCollection(mongo.client) } as TestMongo;
    beforeAll(async () => {
      const client = given ? new MongoClient(`mongodb://${given}`) : undefined;
      Object.assign(mongo, client ? { address: given, client, stop: () => client.close() } : await startMongo(own));
    });
    afterAll(() => mongo.stop?.());
    suite(mongo);
  });
}

/** A suite with two shards of its own, behind the stand-in for mongos. */
export function describeShardedMongo(
  name: string,
  suite: (mongo: ShardedMongo & Pick<TestMongo, 'collection'>) => void,
): void {
  describe.skipIf(isSkipped(name))(name, () => {
    const mongo = { collection: () => newCollection(mongo.client) } as Parameters<typeof suite>[0];
    beforeAll(async () => void Object.assign(mongo, await startShardedMongo()));
    afterAll(() => mongo.stop?.());
    suite(mongo);
  });
}

function newCollection(client: MongoClient): ReturnType<TestMongo['collection']> {
  return client.db('tests').collection(`c${randomBytes(5).toString('hex')}`);
}

function isSkipped(name: string): boolean {
  if (!missing) return false;
  const cause = `The tests of "${name}" need ${missing} to run mongod.`;
  if (process.env.CI === 'true') throw new Error(`${cause} Under CI=true they may not be skipped.`);
  say(`SKIPPED: ${cause}`);
  return true;
}
