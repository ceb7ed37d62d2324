import { randomBytes } from 'node:crypto';
import { type Collection, type Document, MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe } from 'vitest';
import { say } from '../commands.ts';
import { type MongoServer, missingForMongo, startMongo } from '../mongodb.ts';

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
  if (missing && !given) {
    const cause = `The tests of "${name}" need ${missing} to run mongod.`;
    if (process.env.CI === 'true') throw new Error(`${cause} Under CI=true they may not be skipped.`);
    say(`SKIPPED: ${cause}`);
  }
  describe.skipIf(missing && !given)(name, () => {
    const mongo = {
      collection: () => mongo.client.db('tests').collection(`c${randomBytes(5).toString('hex')}`),
    } as TestMongo;
    beforeAll(async () => {
      const client = given ? new MongoClient(`mongodb://${given}`) : undefined;
      Object.assign(mongo, client ? { address: given, client, stop: () => client.close() } : await startMongo(own));
    });
    afterAll(() => mongo.stop?.());
    suite(mongo);
  });
}
