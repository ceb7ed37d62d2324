import { Binary, Decimal128, Long, MaxKey, MinKey, ObjectId, Timestamp } from 'mongodb';
import { expect, test } from 'vitest';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { useConnectors } from '../testing/harness.ts';
import { Connection } from './connection.ts';
import { cutByIds, rangeFilters } from './id-ranges.ts';
import { allOf } from './query.ts';
import { newPlace } from './testing/places.ts';

const numbered = <Item>(length: number, itemOf: (n: number) => Item) => Array.from({ length }, (_, n) => itemOf(n));

describeMongo('a collection in splits', (mongo) => {
  const { read, write, readBothWays } = useConnectors();

  test('every document is read once, whatever the types of the ids at the cuts', async () => {
    const { collection, location } = newPlace(mongo);
    const ids = [
      ...[new MinKey(), null, Number.NaN, Number.NEGATIVE_INFINITY, 1, 1.5, Long.fromString('9007199254740993')],
      ...[Decimal128.fromString('1E+400'), '', '$n', 'z', {}, { b: 1, 1: 2 }, { b: [1] }, new Binary(Buffer.from('x'))],
      ...[new ObjectId(), false, true, new Date(-1), new Date(8e15), new Timestamp({ t: 1, i: 1 }), new MaxKey()],
    ];
    await collection.insertMany(
      ids.map((_id, n) => ({ _id, n })),
      { forceServerObjectId: true },
    );
    // No Date holds this one, so it cannot be a bound.
    const far = [{ $limit: 1 }, { $project: { _id: { $toDate: Long.MAX_VALUE.subtract(9) } } }];
    await collection.aggregate([...far, { $merge: collection.collectionName }]).toArray();
    const { sizes, seen } = await readBothWays(location, 100);
    expect(seen).toBe(ids.length + 1);
    expect(sizes.filter((size) => size !== 1)).toEqual([2]);
  });

  test("cuts follow the collection's collation", async () => {
    const { collection, location } = newPlace(mongo);
    const collation = { locale: 'de', strength: 2, numericOrdering: true };
    await mongo.client.db('tests').createCollection(collection.collectionName, { collation });
    await collection.insertMany(numbered(120, (n) => ({ _id: `${'aÄbB'[n % 4]}${n}`, n })));
    expect((await readBothWays(location, 4)).sizes).toEqual([30, 30, 30, 30]);
  });

  test("they are even among the documents that pass the filter and the query's conditions", async () => {
    const { collection, location } = newPlace(mongo, { filter: '{"$text": {"$search": "kept"}}' });
    await collection.createIndex({ word: 'text' });
    await collection.insertMany(numbered(1000, (n) => ({ _id: n ** 4, n, word: n % 2 ? 'kept' : 'other' })));
    const conditions = [{ column: 'n', operator: '>=', values: [880] }] as const;
    expect((await readBothWays(location, 3, { conditions })).sizes).toEqual([20, 20, 20]);
  });

  test('rejected documents are a share of all, also of those that a condition kept at the server', async () => {
    const { collection, location } = newPlace(mongo);
    await collection.insertMany(numbered(100, (n) => ({ _id: n, n: n < 4 ? 'many' : n })));
    const options = { columns: 'n integer', conditions: [{ column: 'n', operator: '=', values: [50] }] } as const;
    expect((await readBothWays(location, 3, { ...options, maxRejected: 0.05 })).letters).toHaveLength(4);
    await expect(read(location, { ...options, maxRejected: 0.03, splits: 3 })).rejects.toThrow('4 of its 100 rows');
  });

  test('only a field that no split has is missed, and types are those of the whole', async () => {
    const { collection, location } = newPlace(mongo);
    await collection.insertMany(numbered(9, (n) => ({ _id: n, ...(n === 8 && { late: 1 }), mixed: n < 8 ? n : 0.5 })));
    const { warnings } = await readBothWays(location, 3, { columns: 'late integer, never integer' });
    expect(warnings).toEqual([expect.stringContaining('no document has a field "never"')]);
    expect((await readBothWays(location, 3)).rows.at(-1)).toEqual({ _id: 8, mixed: 0.5, late: 1 });
  });

  test.each([undefined, 2])(
    'a field with strings and ObjectIds is written back as it was (splits: %s)',
    async (splits) => {
      const [source, sink, name] = [newPlace(mongo), newPlace(mongo), `by${splits}`];
      const documents = ['ann', new ObjectId()].map((value, _id) => ({ _id, [name]: value }));
      await source.collection.insertMany(documents);
      const { table } = await read(source.location, { columns: `_id integer, ${name} varchar`, splits });
      await write(sink.location, `from ${table}`);
      expect(await sink.collection.find().sort('_id').toArray()).toEqual(documents);
    },
  );

  test('a view and an empty collection are one split each', async () => {
    const [{ collection, location }, view] = [newPlace(mongo), newPlace(mongo)];
    const db = mongo.client.db('tests');
    await db.createCollection(collection.collectionName);
    expect((await readBothWays(location, 4)).sizes).toEqual([0]);
    await collection.insertMany(numbered(8, (n) => ({ n })));
    const pipeline = [{ $project: { _id: 0 } }];
    await db.createCollection(view.collection.collectionName, { viewOn: collection.collectionName, pipeline });
    expect((await readBothWays(view.location, 4)).sizes).toEqual([8]);
  });

  test('a sample cuts a large collection about evenly, though its ids lie in clusters', async () => {
    const { collection, location } = newPlace(mongo);
    await collection.insertMany(numbered(40_000, (n) => ({ _id: n < 36_000 ? n : n * 1e9 })));
    const connection = await Connection.open(location);
    const caller = { signal: new AbortController().signal, warn() {} };
    const parts = await cutByIds(connection, [], 2, caller, 1000).finally(() => connection.close());
    const counts = parts.map(({ span }) => collection.countDocuments(allOf(rangeFilters(span))));
    const sizes = await Promise.all(counts);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(40_000);
    expect(Math.max(...sizes)).toBeLessThan(26_000);
  });
});
