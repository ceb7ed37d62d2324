import { Binary, Decimal128, type Document, ObjectId, Timestamp, UUID } from 'mongodb';
import { Connection } from '../../../runner/connectors/mongodb/connection.ts';
import type { MongoLocation } from '../../../runner/job.ts';
import type { FeedOptions, Rows } from './feed.ts';

const writes = [{ $match: { operationType: { $in: ['insert', 'update', 'replace'] } } }];
const reading = { useBigInt64: true, readPreference: 'primaryPreferred' } as const;

/** The documents that were stored last, as far as the server can tell, and then each as it is written. */
export async function* collectionRows(location: MongoLocation, { limit, follow, signal, warn }: FeedOptions): Rows {
  const connection = await Connection.open(location);
  const caller = { signal, warn };
  try {
    const { db, name } = connection;
    const collection = db.collection(name, reading);
    // Only a replica set or a router tells its time, and only those have change streams.
    const { operationTime } = await connection.run('reach', () => db.command({ hello: 1 }), caller);
    const last = () =>
      collection.find({}, { hint: { $natural: -1 }, limit, readConcern: operationTime && 'majority' }).toArray();
    yield limit > 0 ? (await connection.run('read', last, caller)).reverse().map(rowOf) : [];
    if (!follow) return;
    if (!operationTime) return warn(`${connection.at} is no replica set, so it does not tell of new documents.`);

    let from: object = { startAtOperationTime: new Timestamp({ t: operationTime.t, i: operationTime.i + 1 }) };
    let changes: ReturnType<typeof collection.watch<Document, Document>> | undefined;
    const next = async (): Promise<Document> => {
      if (!changes || changes.closed) changes = collection.watch(writes, { ...from, fullDocument: 'updateLookup' });
      return changes.next();
    };
    while (!signal.aborted) {
      const change = await connection.run('follow', next, caller);
      from = { startAfter: change._id };
      if (change.fullDocument) yield [rowOf(change.fullDocument)];
    }
  } finally {
    await connection.close();
  }
}

function rowOf(document: Document): string {
  return jsonOf(Object.fromEntries(Object.entries(document).filter(([name]) => !name.startsWith('__weir'))));
}

/** Plain JSON, as the other sinks hold, in which long numbers keep their digits. */
function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Decimal128 || value instanceof ObjectId || value instanceof UUID)
    return JSON.stringify(`${value}`);
  if (value instanceof Date || value instanceof Binary || typeof value !== 'object' || value === null) {
    return JSON.stringify(value) ?? 'null';
  }
  if (Array.isArray(value)) return `[${value.map(jsonOf)}]`;
  return `{${Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${jsonOf(field)}`)}}`;
}
