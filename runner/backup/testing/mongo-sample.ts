import { BSON, type Db } from 'mongodb';
import { joinDocuments } from '../../connectors/mongodb/elements.ts';
import { connected } from '../mongodb/collection.ts';
import { insertRaw } from '../mongodb/insert.ts';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** What a driver would change: a repeated name, undefined, a date beyond JavaScript's, and a NaN with a payload. */
export const oddDocument = joinDocuments(
  BSON.serialize({ _id: 'odd' }),
  hex('00000000 10 6100 01000000 10 6100 02000000 06 7500 09 6400 ffffffffffffff7f 01 6e00 010000000000f87f 00'),
);

export async function fillSample(db: Db): Promise<void> {
  const everyType = new Map<string, unknown>([
    ['_id', new BSON.ObjectId('65f1c2000000000000000001')],
    ['2', new BSON.Double(1)],
    ['1', BSON.Long.fromNumber(1)],
    ['price', BSON.Decimal128.fromString('1.10')],
    [
      'nested',
      { z: [null, new BSON.MinKey(), new BSON.BSONRegExp('a.b', 'sx')], a: new BSON.Binary(hex('00ff'), 128) },
    ],
    ['stamp', new BSON.Timestamp({ t: 5, i: 1 })],
  ]);
  await db
    .collection('kinds')
    .insertMany([everyType, { _id: 1.5 }, { _id: { a: 1 } }] as never[], { forceServerObjectId: true });
  await connected('shop', `${db.databaseName}.kinds`, (connection) => insertRaw(connection, [[oddDocument]]));

  const people = await db.createCollection<{ _id: number }>('people', { collation: { locale: 'de', strength: 2 } });
  await people.insertMany(
    Array.from({ length: 300 }, (_, _id) => ({ _id, name: `Ä${_id}`, ...(_id > 0 && { age: _id }) })),
  );
  await db.command({ collMod: 'people', validator: { age: { $gte: BSON.Long.fromNumber(0) }, name: /^Ä/ } });
  await people.createIndex({ name: 1 }, { unique: true, collation: { locale: 'simple' }, name: 'exact' });
  await people.createIndex(
    new Map<string, 1 | -1>([
      ['2', 1],
      ['1', -1],
    ]),
    { partialFilterExpression: { age: { $gt: 9 } } },
  );
  await people.createIndex({ seen: 1 }, { expireAfterSeconds: 3600 });
  await people.createIndex({ name: 'text' }, { collation: { locale: 'simple' }, default_language: 'german' });

  await db.createCollection('adults', {
    viewOn: 'people',
    pipeline: [{ $match: { age: { $gte: 18 } } }],
    collation: { locale: 'de', strength: 2 },
  });
  await db.createCollection('empty', { clusteredIndex: { key: { _id: 1 }, unique: true } });
  const log = await db.createCollection<{ _id: number }>('log', { capped: true, size: 4096 });
  await log.insertMany([3, 1, 2].map((_id) => ({ _id })));
  const timeseries = { timeField: 'at', metaField: 'sensor', granularity: 'minutes' };
  const readings = await db.createCollection<{ _id: number }>('readings', { timeseries, expireAfterSeconds: 1e9 });
  await readings.insertMany([1, 2].map((_id) => ({ _id, at: new Date(4e12 + _id), sensor: 'a' })));
  await readings.createIndex({ sensor: 1, at: -1 });
}

/** All that the server tells of a database, with documents as their bytes. */
export async function dumpOf(db: Db): Promise<Record<string, unknown>> {
  const dump: Record<string, unknown> = {};
  const exact = { promoteValues: false, bsonRegExp: true };
  for (const { name, type, options } of await db.listCollections({}, { ...exact, nameOnly: false }).toArray()) {
    if (name.startsWith('system.')) continue;
    const raw = (command: object) =>
      db
        .runCursorCommand(command, { raw: true })
        .map((bytes) => bytes.toString('hex'))
        .toArray();
    const documents = await raw({ find: name, ...(!options?.capped && { sort: { _id: 1 } }) });
    const indexes = type === 'view' ? [] : await db.collection(name).listIndexes(exact).toArray();
    dump[name] = { type, options, documents, indexes: indexes.sort((a, b) => a.name.localeCompare(b.name)) };
  }
  return dump;
}
