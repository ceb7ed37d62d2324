import { BSON, MongoServerError, type WriteError } from 'mongodb';
import { type Caller, Connection } from '../../runner/connectors/mongodb/connection.ts';
import { Code } from '../../runner/connectors/mongodb/failures.ts';
import { declaredIndexes, ensureIndexes } from '../../runner/connectors/mongodb/indexes.ts';
import type { GeneratedCollection } from '../../runner/generator.ts';
import type { MongoLocation } from '../../runner/job.ts';
import { describePlace } from '../../runner/manifest/place.ts';
import type { DocumentTarget } from './generate-database.ts';

const bytesAtOnce = 2 * 1024 * 1024;
const writesAtOnce = 3;

/** It only inserts, so nothing in the database is changed or lost. */
export async function collectionTarget(
  location: MongoLocation,
  { indexes }: GeneratedCollection,
  caller: Caller,
): Promise<DocumentTarget> {
  const connection = await Connection.open(location);
  const wanted = declaredIndexes({ collection: location.collection, indexes }, []);
  // The other indexes are built faster from the whole collection.
  const unique = wanted.filter((index) => index.unique);
  await connection.orClose(() => ensureIndexes(connection, unique, caller));

  const writes: Promise<void>[] = [];
  let batch: object[] = [];
  let bytes = 0;
  let known = 0;
  const send = (): void => {
    const documents = batch;
    [batch, bytes] = [[], 0];
    const write = connection
      .run('write to', () => insertNew(connection, documents), caller)
      .then((refused) => {
        known += refused;
      });
    // It is reported when its turn comes.
    write.catch(() => {});
    writes.push(write);
  };
  return {
    place: describePlace(location),
    add(document) {
      batch.push(document);
      bytes += BSON.calculateObjectSize(document);
      if (bytes < bytesAtOnce) return undefined;
      send();
      return writes.length < writesAtOnce ? Promise.resolve() : writes.shift();
    },
    async finish() {
      if (batch.length > 0) send();
      await Promise.all(writes);
      await ensureIndexes(connection, wanted, caller);
      return known;
    },
    close: () => connection.close(),
  };
}

/** Gives the number that were there already. */
async function insertNew({ db, name }: Connection, documents: readonly object[]): Promise<number> {
  const command = { insert: name, documents, ordered: false, writeConcern: { w: 'majority' } };
  const { writeErrors = [] }: { writeErrors?: Pick<WriteError, 'code' | 'errmsg'>[] } = await db.command(command);
  const fault = writeErrors.find(({ code }) => code !== Code.duplicateKey);
  if (fault) throw new MongoServerError(fault);
  return writeErrors.length;
}
