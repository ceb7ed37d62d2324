import { type Collection, type Document, Double, Long, MongoClient } from 'mongodb';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { describeShardedMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { useConnectors } from '../testing/harness.ts';
import { Connection } from './connection.ts';
import { idOf, Scan } from './scan.ts';
import { newPlace } from './testing/places.ts';

describeShardedMongo('sharded MongoDB', (mongo) => {
  const { open, read, readBothWays, write, differences } = useConnectors();
  const admin = (command: Document) => mongo.client.db('admin').command(command);
  const countsOnShards = ({ collectionName }: Collection) =>
    Promise.all(
      mongo.shards.map(({ members }) => members[0]?.client.db('tests').collection(collectionName).countDocuments()),
    );

  beforeAll(async () => {
    const privileges = [{ resource: { db: 'config', collection: 'collections' }, actions: ['find'] }];
    const roles = [{ role: 'readWrite', db: 'tests' }];
    await admin({ createRole: 'shardKeys', privileges, roles: [] });
    await admin({ createUser: 'job', pwd: 'secret', roles: [...roles, 'shardKeys'] });
    await admin({ createUser: 'blind', pwd: 'secret', roles });
  });
  beforeEach(() => {
    vi.stubEnv('WEIR_SECRET_LOGIN_USERNAME', 'job');
    vi.stubEnv('WEIR_SECRET_LOGIN_PASSWORD', 'secret');
  });

  async function sharded(key: Document) {
    const place = newPlace(mongo, { secret: 'login' });
    await admin({ shardCollection: place.collection.namespace, key });
    return place;
  }

  /** Negative values of `side` are on one shard, and the rest on the other. */
  async function twoSided() {
    const place = await sharded({ side: 1 });
    const { namespace } = place.collection;
    await admin({ split: namespace, middle: { side: 0 } });
    // A chunk cannot return to a shard that still has its old copy.
    await admin({ moveChunk: namespace, find: { side: -1 }, to: 'shard-0', _waitForDelete: true });
    await admin({ moveChunk: namespace, find: { side: 1 }, to: 'shard-1', _waitForDelete: true });
    return place;
  }

  test('splits are even though one shard key has nearly all documents, and keep those that share an _id', async () => {
    const { collection, location } = await twoSided();
    await collection.insertMany(Array.from({ length: 380 }, (_, _id) => ({ _id, side: 7 })));
    await collection.insertMany(Array.from({ length: 20 }, (_, n) => ({ _id: n * 19, side: -1 })));
    const [whole, { table, sizes, splits }] = [await read(location), await read(location, { splits: 4 })];
    expect(await differences(table, `from ${whole.table}`)).toEqual([]);
    expect(sizes).toEqual([100, 100, 100, 100]);
    expect(JSON.stringify(splits)).not.toContain('secret');
  });

  test('splits of a collection with a hashed key give the order of one scan', async () => {
    const { collection, location } = await sharded({ _id: 'hashed' });
    await collection.insertMany(Array.from({ length: 90 }, (_, n) => ({ _id: n % 2 ? n : `id${n}` })));
    expect((await readBothWays(location, 3)).sizes).toEqual([30, 30, 30]);
  });

  describe("the rig's router", () => {
    test('runs a retried write once, though its chunk has moved', async () => {
      const { collection } = await twoSided();
      await collection.insertMany([-1, 1, 2].map((side) => ({ side, n: 0 })));
      expect(await countsOnShards(collection)).toEqual([1, 2]);
      const updates = [-1, 1].map((side) => ({ q: { side }, u: { $inc: { n: 1 } } }));
      const command = { update: collection.collectionName, updates, txnNumber: Long.fromInt(1000) };
      const client = await new MongoClient(mongo.url).connect();
      onTestFinished(() => client.close());
      const session = client.startSession();
      await client.db('tests').command(command, { session });
      await admin({ moveChunk: collection.namespace, find: { side: 1 }, to: 'shard-0' });
      expect(await client.db('tests').command(command, { session })).toMatchObject({ n: 2 });
      expect((await collection.find().sort({ side: 1 }).toArray()).map(({ n }) => n)).toEqual([1, 1, 0]);
    });

    test('holds each client to its privileges', async () => {
      const { collectionName } = (await sharded({ _id: 'hashed' })).collection;
      const codeFor = async (login: string, db: string, command: Document): Promise<number> => {
        const client = new MongoClient(`mongodb://${login}${mongo.address}`);
        const code = await client
          .db(db)
          .command(command)
          .then(
            () => 0,
            (error) => error.code,
          );
        await client.close();
        return code;
      };
      const refused = [
        ['admin', { addShard: 'other/127.0.0.1:1' }],
        ['admin', { createUser: 'more', pwd: 'secret', roles: [] }],
        ['admin', { find: 'system.users' }],
        ['config', { find: 'shards' }],
        ['tests', { aggregate: collectionName, pipeline: [{ $out: { db: 'other', coll: 'copy' } }], cursor: {} }],
      ] as const;
      for (const [db, command] of refused) expect(await codeFor('job:secret@', db, command)).toBe(13);
      const find = { find: collectionName };
      const logins = ['job:secret@', 'job:wrong@', ''];
      expect(await Promise.all(logins.map((login) => codeFor(login, 'tests', find)))).toEqual([0, 18, 13]);
      expect(await codeFor('job:secret@', 'tests', { noSuchCommand: 1 })).toBe(59);
    });
  });

  describe('a sink', () => {
    /** Between two `turn`s, every row changes its text, and half of them their userName, some to or from null. */
    const posts = (
      turn: number,
      id: string,
    ) => `select ${id} 'a' || i % 7 as author, i::int as n, 'text ${turn}' as text,
      nullif('u' || (i + i % 2 * ${turn}) % 40, 'u5') as userName, {name: userName} as owner from range(120) t(i)`;

    test.each([
      { shardKey: { userName: 'hashed' }, key: ['author', 'n'], id: '' },
      { shardKey: { userName: 'hashed' }, key: ['_id'], id: 'i as _id,' },
      { shardKey: { 'owner.name': 'hashed', n: 1 }, key: ['author', 'n'], id: 'i as _id,' },
      { shardKey: { n: 'hashed' }, key: ['author', 'n'], id: '' },
      { shardKey: { _id: 'hashed' }, key: ['author', 'n'], id: '' },
    ])('keeps one document for each $key in a collection sharded by $shardKey', async ({ shardKey, key, id }) => {
      const { collection, location } = await sharded(shardKey);
      const columns = `${id && '_id bigint,'} author text, n int, text text, userName text, owner struct(name text)`;
      for (const turn of [0, 1, 1]) {
        expect(await write(location, posts(turn, id), { key })).toEqual({ count: 120, letters: [] });
        expect(await differences((await read(location, { columns })).table, posts(turn, id))).toEqual([]);
      }
      for (const count of await countsOnShards(collection)) expect(count).toBeGreaterThan(20);
    });

    test('does not let an older version back in, on the same shard or another', async () => {
      const { collection, location } = await twoSided();
      const output = await open(location, { key: ['_id'] }, { bounded: false });
      const sides = async () => (await collection.find().toArray()).map(({ side }) => side);
      for (const [side, version, kept] of [
        [1, 5, 1],
        [-1, 4, 1],
        [2, 4, 1],
        [-1, 6, -1],
        [-2, 6, -2],
      ]) {
        expect(await output.write(`select 1 as _id, ${side} as side`, version)).toBe(1);
        expect(await sides()).toEqual([kept]);
      }
      expect(output.letters).toEqual([]);
    });

    test('keeps the old document when the row that would move it is refused', async () => {
      const { collection, location } = await twoSided();
      await mongo.client.db('tests').command({ collMod: collection.collectionName, validator: { ok: true } });
      await write(location, 'select i as _id, 1 as side, true as ok from range(2) t(i)');
      const bad = `from (values (0, '-1'::json, false), (1, '[1]', true)) t(_id, side, ok)`;
      const causes = (await write(location, bad)).letters.map(({ cause }) => cause).join();
      expect(causes).toMatch(/shard key side cannot be an array.*failed validation/s);
      expect((await collection.find().toArray()).map(({ side }) => side)).toEqual([1, 1]);
    });

    test('keeps the _id of a document that it did not make', async () => {
      const { collection, location } = await sharded({ _id: 'hashed' });
      await collection.insertOne({ _id: 'theirs', n: 1 });
      await write(location, `select 1 as n, 'new' as text`, { key: ['n'] });
      expect(await collection.find().toArray()).toEqual([{ _id: 'theirs', n: 1, text: 'new' }]);
    });

    test('refuses a key that the documents repeat, and rows without the shard key', async () => {
      const { collection, location } = await twoSided();
      await collection.insertMany([-1, 1].map((side) => ({ side, n: 1 })));
      await expect(write(location, 'select 1 as n, 2 as side', { key: ['n'] })).rejects.toThrow(/\(n\): some of its/);
      await expect(write(location, 'select 1 as _id, 2 as Side')).rejects.toThrow(/need a column "side", spelt/);
      expect(await collection.countDocuments()).toBe(2);
    });

    test('names the right that it lacks to see the shard key, and does without it where it can', async () => {
      const { location } = await sharded({ userName: 'hashed' });
      vi.stubEnv('WEIR_SECRET_LOGIN_USERNAME', 'blind');
      const query = `select 1 as _id, 'u' as userName, 1 as n`;
      await expect(write(location, query)).rejects.toThrow(/Grant the user find on config\.collections/);
      await expect(write(location, query, { key: ['n'] })).rejects.toThrow(/may find in config\.collections/);
      expect((await write(location, query, { key: ['userName', 'n'] })).count).toBe(1);
    });
  });

  describe('documents on two shards with the same _id', () => {
    const columns = '_id int, side int';
    const expected = 'select i::int, side from range(10001) t(i), (values (-1), (1)) s(side) union all select -1, 1';
    let filled: Awaited<ReturnType<typeof twoSided>> | undefined;

    /** The first reply of a scan ends between two of them, an int and a double. */
    async function pairs() {
      if (filled) return filled;
      const place = await twoSided();
      const ids = Array.from({ length: 10_001 }, (_, id) => id);
      await place.collection.insertMany([-1, ...ids].map((_id) => ({ _id, side: 1 })));
      await place.collection.insertMany(ids.map((id) => ({ _id: id === 9999 ? new Double(id) : id, side: -1 })));
      filled = place;
      return place;
    }

    test('are all read, also by a scan that goes on where another stopped', async () => {
      const { location } = await pairs();
      expect(await differences((await read(location, { columns })).table, expected)).toEqual([]);

      const connection = await Connection.open(location);
      onTestFinished(() => connection.close());
      const stopped = new Scan(connection, { filters: [], ordered: true });
      const first = await stopped.next();
      await stopped.close();
      let rest = 0;
      const resumed = new Scan(connection, { filters: [], ordered: true, after: idOf(first.at(-1) as Buffer) });
      await resumed.each((documents) => (rest += documents.length));
      expect([first.length, rest]).toEqual([19_999, 4]);
    });

    test('are all found by a live table', async () => {
      const { location } = await pairs();
      const keys = 'select i::int as _id from range(-1, 10001) t(i)';
      expect(await differences((await read(location, { columns, keys })).table, expected)).toEqual([]);
    });
  });
});
