import { Binary, BSON, BSONRegExp, Decimal128, Double, Long, ObjectId, UUID } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { jobOf } from '../../manifest/testing/job-of.ts';
import { startJob } from '../../testing/run.ts';
import { connectorContract } from '../testing/contract.ts';
import { useConnectors } from '../testing/harness.ts';
import { pinnedCursor, plainCursor } from './cursor.ts';
import { follow, newPlace } from './testing/places.ts';

const majority = { writeConcern: { w: 'majority' } } as const;
const decimal = Decimal128.fromString;

describeMongo('MongoDB', (mongo) => {
  const { database, open, read, write } = useConnectors();
  const place = (more = {}) => newPlace(mongo, more);
  const stored = ({ collection }: ReturnType<typeof place>, sort = 'id') =>
    collection.find({}, { projection: { _id: 0, __weir_version: 0 }, sort }).toArray();

  async function holding(documents: object[], more = {}) {
    const made = place(more);
    await made.collection.insertMany(documents, majority);
    return made;
  }

  test('lists that are only counted keep their lengths, and what is no list is still judged', async () => {
    const { collection, location } = newPlace(mongo);
    const lists = [[{ n: 1 }, null, { n: 'many' }], [], null, '[{"n": 2}]', 7, Array(300).fill({ n: 1 })];
    await collection.insertMany([...lists.map((list, _id) => ({ _id, list })), { _id: 6 }]);
    const { table, letters } = await read(location, { columns: 'list struct(n integer)[]', counted: ['list'] });
    const lengths = await database().rows(`select len(list)::integer as n from ${table}`);
    expect(lengths.map(({ n }) => n)).toEqual([3, 0, null, 1, 300, null]);
    expect(letters).toMatchObject([{ origin: { key: '4' } }]);
  });

  connectorContract({
    place: () => place().location,
    unreachable: (address) => ({ location: place({ servers: [address] }).location, named: address }),
    rerun: 'upserts',
  });

  describe('as a source', () => {
    test('a job copies documents with their BSON types', async () => {
      const documents = [1, 2, 3].map((n) => ({
        _id: new ObjectId(),
        author: new ObjectId(),
        hex: 'a'.repeat(24),
        int: n,
        long: Long.fromBigInt(n === 1 ? 5n : 2n ** 63n - BigInt(n)),
        double: new Double([0, -0, 1, Number.NaN][n] as number),
        score: n / 2,
        price: decimal(`-${n}234567890123456789012.50`),
        at: new Date(n * 1e12 - 2e12 + 123),
        bytes: new Binary(Buffer.from([0, 92, 255, n])),
        uuid: new UUID(),
        nothing: null,
        tags: ['é"', null].slice(0, n - 1),
        nested: {
          by: new ObjectId(),
          items: [
            { n: Long.fromNumber(n), price: decimal('0.10'), at: new Date(n), raw: new Binary(Buffer.from([92, 200])) },
          ],
          ratio: new Double(n === 1 ? Number.POSITIVE_INFINITY : n),
          any: n === 1 ? 'one' : { n: [n] },
          ...(n === 2 && { rare: true }),
        },
        mixed: [new ObjectId(), 'text', { at: new Date(5), n: new Double(1) }][n - 1],
        odd: [new BSONRegExp('^a', 'i'), new Binary(Buffer.from('x'), 128), decimal('1E+400')][n - 1],
        ...(n === 3 && { late: {} }),
      }));
      const [from, to] = [await holding(documents), place()];
      const job = jobOf('BatchJob', {
        sources: [{ name: 'posts', mongodb: from.mongodb }],
        steps: [{ name: 'all', sql: 'select * from posts where length(_id) = 24 and nested.items[1].n > 0' }],
        sinks: [{ mongodb: to.mongodb, key: ['_id'] }],
      });
      const run = startJob(job);
      await run.done;
      const exactly = async ({ collection }: typeof from) =>
        BSON.EJSON.serialize(await collection.find({}, { promoteValues: false, sort: '_id' }).toArray(), {
          relaxed: false,
        });
      expect(await exactly(to)).toEqual(await exactly(from));
      expect([run.letters, run.warnings]).toEqual([[], []]);
    });

    test('the last document can add a field or change a type', async () => {
      const early = Array.from({ length: 31_000 }, (_, n) => ({ _id: n, n, v: 1 }));
      const { location } = await holding([...early, { _id: 'last', n: 0.5, v: 'one', late: true }]);
      const { table, seen } = await read(location);
      expect(seen).toBe(31_001);
      expect(await database().rows(`from ${table} where late`)).toEqual([
        { _id: '"last"', n: 0.5, v: '"one"', late: true },
      ]);
    });

    test('a declared field is found however late it is respelt', async () => {
      const early = Array.from({ length: 150 }, (_, n) => ({ _id: n, user_id: n, unused: 'x' }));
      const { location } = await holding([...early, { _id: 150, USER_ID: 150 }, { _id: 151, 'User Id': 151 }]);
      const { rows } = await read(location, { columns: 'user_id integer' });
      expect(rows).toEqual(Array.from({ length: 152 }, (_, n) => ({ user_id: n })));
    });

    test.each([plainCursor, pinnedCursor])('%o gives documents as they are stored', async (cursorFor) => {
      const documents = [1, 2].map((_id) => ({ _id, list: [_id] }));
      const { collection } = await holding(documents);
      const cursor = cursorFor(collection.db, { find: collection.collectionName });
      expect([...(await cursor.next())].map((bytes) => BSON.deserialize(bytes))).toEqual(documents);
      expect(await cursor.next()).toHaveLength(0);
      await cursor.close();
    });

    test('the server applies the filter, and sends only the used fields', async () => {
      const documents = [1, 2, 3].map((n) => ({ _id: n, at: new Date(n), n: n === 3 ? 2 ** 40 : n, unused: 'x' }));
      const { location } = await holding(documents, {
        filter: '{"at": {"$gt": {"$date": "1970-01-01T00:00:00.001Z"}}}',
      });
      const { rows, letters } = await read(location, { columns: 'n integer, unused varchar', used: ['n'] });
      expect(rows).toEqual([{ n: 2 }]);
      expect(letters).toMatchObject([{ origin: { key: '3' }, cause: expect.stringContaining('"1099511627776"') }]);
      expect(String(letters[0]?.raw)).toBe('{"_id":3,"n":1099511627776.0}');
      await expect(read({ ...location, filter: '{at: 1}' })).rejects.toThrow(/not a query in Extended JSON/);
      await expect(read({ ...location, filter: '{"n": {"$gtt": 1}}' })).rejects.toMatchObject({ permanent: true });
    });

    test('declared columns convert nested values, or reject the document', async () => {
      const { location } = await holding([{ a: { N: 1, other: 1 } }, { a: { n: '2' } }, { a: { n: 2.5 } }]);
      const { rows, letters, warnings } = await read(location, { columns: 'a struct(n integer), typo varchar' });
      expect(rows.map(({ a }) => a)).toEqual([{ n: 1 }, { n: 2 }]);
      expect(letters).toHaveLength(1);
      expect(warnings).toEqual([expect.stringContaining('no document has a field "typo"')]);
    });

    test('fields that differ only in case need aliases', async () => {
      const { location } = await holding([{ name: 'a', Name: 'b' }]);
      await expect(read(location)).rejects.toThrow(/cannot tell the fields "name" and "Name" apart/);
      const { rows } = await read(location, { columns: 'name varchar, big varchar', aliases: { big: ['Name'] } });
      expect(rows).toEqual([{ name: 'a', big: 'b' }]);
    });

    test('a look-up finds ObjectIds by their text, and each document once', async () => {
      const id = new ObjectId();
      const { location } = await holding([
        { _id: id, n: 1 },
        { _id: 'b', n: '20000' },
        { _id: 'c', n: -1 },
      ]);
      const columns = '_id varchar, n integer';
      const byId = await read(location, { columns, keys: `select unnest(['${id}', '{"$ne": 1}']) as _id` });
      expect(byId.rows).toEqual([{ _id: String(id), n: 1 }]);
      const byNumber = await read(location, { columns, keys: 'select range::integer as n from range(20001)' });
      expect(byNumber.rows.map(({ n }) => n)).toEqual([1, 20_000]);
    });
  });

  describe('as a sink', () => {
    const key = ['id'];

    test('the last row of a key wins, and racing writers make no doubles', async () => {
      const to = place();
      const { write } = await open(to.location, { key });
      await Promise.all(
        [1, 2].map(() => write('select (range % 500)::integer as id, range::integer as n from range(5000)')),
      );
      expect(await stored(to)).toEqual(Array.from({ length: 500 }, (_, id) => ({ id, n: 4500 + id })));
    });

    test.each(['seen', 'seen::timestamptz', 'seen::timestamp_ns', '{times: [seen]}'])(
      'of keys within one millisecond, all but the last are dead letters: %s',
      async (id) => {
        const to = place();
        const { count, letters } = await write(
          to.location,
          `select ${id} as id, n from (select make_timestamp(micros) as seen, n
           from (values (-1, 1), (100, 2), (999, 3), (1000, 4), (null, 5)) t(micros, n))`,
          { key },
        );
        expect((await stored(to, 'n')).map(({ n }) => n)).toEqual([1, 3, 4, 5]);
        expect(count).toBe(4);
        expect(letters.map(({ raw, cause }) => [JSON.parse(String(raw)).n, cause])).toEqual([
          [2, expect.stringContaining('milliseconds')],
        ]);
      },
    );

    test('a result of one row replaces only itself', async () => {
      const to = await holding([{ n: 0 }]);
      for (const n of [1, 2]) await write(to.location, `select ${n} as n`, { key: [] });
      expect(await stored(to, 'n')).toEqual([{ n: 0 }, { n: 2 }]);
    });

    test('an older version replaces nothing, and no source sees the version', async () => {
      const to = place();
      const { write, letters } = await open(to.location, { key });
      await write(`select 1 as id, 'new' as v`, 20);
      await write(`select unnest([1, 2]) as id, 'old' as v`, 10);
      await write(`select 2 as id, 'newer' as v`, 11);
      const { rows } = await read(to.location);
      expect(rows.map(({ _id, ...row }) => row)).toEqual([
        { id: 1, v: 'new' },
        { id: 2, v: 'newer' },
      ]);
      expect(letters).toEqual([]);
    });

    test.each([undefined, 5])('values and names never act as operators (version %s)', async (version) => {
      const to = await holding([{ id: 'other', v: 'kept' }]);
      const { write } = await open(to.location, { key });
      const ids = `['{"a": {"$ne": null}}', '{"$ne": null}', '{"$regularExpression": {"pattern": ".", "options": ""}}']`;
      expect(await write(`select {v: 1} as "$set", unnest(${ids})::json as id, '$id' as v, 1 as "a.b"`, version)).toBe(
        3,
      );
      const rest = { $set: { v: 1 }, v: '$id', 'a.b': 1 };
      const expected = [
        { id: 'other', v: 'kept' },
        ...[{ $ne: null }, { a: { $ne: null } }, /./].map((id) => ({ id, ...rest })),
      ];
      expect(await stored(to)).toEqual(expected);
    });

    test('a row that cannot be stored is a dead letter, and the others are written', async () => {
      const to = place({ indexes: [{ columns: ['mail'], unique: true }], objectIds: ['ref'] });
      await mongo.client.db('tests').createCollection(to.collection.collectionName, { validator: { id: { $gt: 0 } } });
      const { count, letters } = await write(
        to.location,
        `from (values (1, 'a', null, null::json), (2, 'a', null, null), (0, 'b', null, null), (3, repeat('x', 17_000_000), null, null),
          (4, 'c', 'nonsense', null), (5, 'd', null, '{"a\\u0000": 1}'), (6, 'e', repeat('0', 24), null)) t(id, mail, ref, extra)`,
        { key },
      );
      expect(count).toBe(2);
      expect(await stored(to)).toMatchObject([{ id: 1 }, { id: 6, ref: new ObjectId('0'.repeat(24)) }]);
      const causes = Object.fromEntries(letters.map(({ raw, cause }) => [JSON.parse(String(raw)).id, cause]));
      expect(causes).toEqual({
        0: expect.stringContaining('failed validation'),
        2: expect.stringContaining('duplicate key'),
        3: expect.stringContaining('too large'),
        4: expect.stringContaining('24 hexadecimal digits'),
        5: expect.stringContaining('null bytes'),
      });
    });

    test('declared indexes are made once, and repeats in the key are refused', async () => {
      const to = place({
        indexes: [
          { columns: ['b', '1'], descending: ['1'] },
          { columns: ['at'], expireAfter: '1h' },
        ],
      });
      for (const _ of [1, 2]) await open(to.location, { key });
      expect((await to.collection.indexes()).slice(1)).toMatchObject([
        { key: { id: 1 }, unique: true },
        { name: 'b_1_1_-1' },
        { key: { at: 1 }, expireAfterSeconds: 3600 },
      ]);
      const doubled = await holding([{ id: 1 }, { id: 1 }]);
      await expect(open(doubled.location, { key })).rejects.toMatchObject({ reason: 'IndexRefused', permanent: true });
    });
  });

  describe('as a watched source', () => {
    const columns = '_id integer, v varchar not null, _operation varchar';

    test('a snapshot and its changes each come once, across restarts', async () => {
      const { location, collection } = await holding([1, 2, 3].map((_id) => ({ _id, v: 'a' })));
      const journal: string[] = [];
      const start = () => follow(database(), location, columns, journal);
      expect(await (await start()).next(1)).toMatchObject({ lines: ['1 a snapshot'], order: 'partial' });
      await collection.insertOne({ _id: 4, v: 'b' });
      await collection.updateOne({ _id: 1 }, { $set: { v: 'c' } });
      await collection.replaceOne({ _id: 2 }, { v: 'd' });
      await collection.deleteOne({ _id: 3 }, majority);
      const second = await start();
      expect((await second.next()).lines).toEqual(['2 a snapshot', '3 a snapshot']);
      expect((await second.next()).order).toBe('last');
      expect(await second.next(1)).toMatchObject({ lines: ['4 b insert'], order: 'ordered' });
      expect(await (await start()).drain()).toEqual(['1 c update', '2 d replace', '3 null delete']);
      expect(await (await start()).drain()).toEqual([]);
    });

    test('from the latest, a filter holds, bad documents are letters, and deletes need a column', async () => {
      const { location, collection } = await holding([{ _id: 1, v: 1 }], { filter: '{"skip": {"$ne": true}}' });
      const journal: string[] = [];
      const start = () => follow(database(), location, 'v integer', journal, { startFrom: 'latest' });
      expect(await (await start()).drain()).toEqual([]);
      await collection.insertMany([
        { _id: 2, v: 2 },
        { _id: 3, v: 3, skip: true },
        { _id: 4, v: 'x' },
      ]);
      await collection.updateOne({ _id: 1 }, { $set: { v: 5 } });
      await collection.deleteOne({ _id: 1 }, majority);
      const { drain, letters, warnings } = await start();
      expect(await drain()).toEqual(['2']);
      expect(letters).toMatchObject([{ origin: { key: '4' } }]);
      expect(warnings).toEqual([expect.stringContaining('deletes give no rows')]);
    });

    test('a change can respell a field', async () => {
      const { location, collection } = await holding([{ _id: 1, v: 'a', unused: 1 }]);
      const { drain } = await follow(database(), location, columns, []);
      await drain();
      await collection.insertOne({ _id: 2, V: 'b', unused: 2 }, majority);
      expect(await drain()).toEqual(['2 b insert']);
    });

    test('it follows its name through a drop and a rename', async () => {
      const { location, collection } = await holding([{ _id: 1, v: 'a' }]);
      const { drain, warnings } = await follow(database(), location, columns, []);
      await drain();
      await collection.drop();
      await collection.insertOne({ _id: 2, v: 'b' }, majority);
      expect(await drain()).toEqual(['2 b insert']);
      const other = await holding([{ _id: 3, v: 'c' }]);
      await other.collection.rename(collection.collectionName, { dropTarget: true });
      await collection.insertOne({ _id: 4, v: 'd' }, majority);
      expect(await drain()).toEqual(['3 c snapshot', '4 d insert']);
      expect(warnings).toEqual([expect.stringContaining('dropped'), expect.stringContaining('replaced')]);
    });
  });
});
