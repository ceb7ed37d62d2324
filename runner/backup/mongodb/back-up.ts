import { BSON, type Db, type Document } from 'mongodb';
import type { Connection } from '../../connectors/mongodb/connection.ts';
import { type Elements, fieldOf } from '../../connectors/mongodb/elements.ts';
import { documentJson, extendedJson } from '../../connectors/mongodb/extended-json.ts';
import { Scan } from '../../connectors/mongodb/scan.ts';
import { JobError } from '../../errors.ts';
import type { Row } from '../archive.ts';
import { type BackupTask, chosenAmong, restoreMark } from '../engine.ts';
import type { Contents, Stored } from '../manifest.ts';
import { type Collection, connected, fieldsOf, type ShardKey } from './collection.ts';

const systemDatabases = ['admin', 'config', 'local', restoreMark];
const mostFreshStarts = 3;

export async function backUp(task: BackupTask): Promise<Contents<Collection>> {
  const { serverVersion, collections } = await connected(task.store, 'config.collections', (connection) =>
    connection.run('list the collections and read', () => survey(connection, task), task),
  );
  const sets: (Collection & Stored)[] = [];
  for (const collection of collections) {
    const stored = collection.type === 'view' ? { rows: 0, parts: [] } : await copy(collection, task);
    sets.push({ ...collection, ...stored });
  }
  return { serverVersion, sets };
}

async function survey({ db: config }: Connection, task: BackupTask) {
  const admin = config.client.db('admin');
  const { databases } = await admin.command({ listDatabases: 1, nameOnly: true });
  const names: string[] = databases.map(({ name }: Document) => name).sort();
  const sharded = new Map<unknown, Buffer>();
  for (const entry of await rawReplies(config, { find: 'collections' }))
    sharded.set(fieldOf(entry, '_id')?.text, entry);

  const collections: Collection[] = [];
  const own = names.filter((name) => !systemDatabases.includes(name));
  for (const database of chosenAmong(own, 'database', task)) {
    const db = config.client.db(database);
    for (const entry of await rawReplies(db, { listCollections: 1 })) {
      const { name, type, options: decoded } = BSON.deserialize(entry, { bsonRegExp: true });
      // The others are the server's own form of views and time series.
      if (name.startsWith('system.') && name !== 'system.js') continue;
      const indexes = type === 'view' ? [] : await rawReplies(db, { listIndexes: name });
      const sharding = sharded.get(`${database}.${name}`) ?? sharded.get(`${database}.system.buckets.${name}`);
      collections.push({
        name: `${database}.${name}`,
        type,
        options: extendedJson(fieldOf(entry, 'options') as Elements),
        indexes: indexes.map((index) => documentJson(index)),
        ...(sharding && shardingOf(sharding, decoded.timeseries)),
      });
    }
  }
  const { version } = await admin.command({ buildInfo: 1 });
  return { serverVersion: String(version), collections: collections.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

function rawReplies(db: Db, command: Document): Promise<Buffer[]> {
  return db.runCursorCommand(command, { raw: true }).toArray();
}

/** The key of a time series is recorded in the terms of its buckets. */
export function shardingOf(entry: Buffer, series?: Document): Pick<Collection, 'shardKey' | 'uniqueShardKey'> {
  const { unique, dropped, unsplittable } = BSON.deserialize(entry);
  const key = fieldOf(entry, 'key');
  if (!key || dropped || unsplittable) return {};
  const ownName = (field: string): string =>
    series ? field.replace(/^control\.min\.|^(meta)(?=\.|$)/, (_, meta) => (meta ? series.metaField : '')) : field;
  const shardKey: ShardKey = [...fieldsOf(extendedJson(key))].map(([field, order]) => [
    ownName(field),
    order === 'hashed' ? order : 1,
  ]);
  return { shardKey, ...(unique && { uniqueShardKey: true }) };
}

/** A capped collection must keep its own order, and a time series has none. A scan of those can only start over. */
async function copy(collection: Collection, task: BackupTask, start = 1): Promise<Stored> {
  const ordered = collection.type === 'collection' && !fieldsOf(collection.options).get('capped');
  try {
    return await connected(task.store, collection.name, (connection) =>
      task.archive.write(['document'], pagesOf(new Scan(connection, { filters: [], ordered }), task)),
    );
  } catch (error) {
    const brokeOff = error instanceof JobError && error.reason === 'MongoUnreachable';
    if (ordered || !brokeOff || start === mostFreshStarts) throw error;
    task.warn(`The read of ${collection.name} broke off, and starts over.`);
    return copy(collection, task, start + 1);
  }
}

async function* pagesOf(scan: Scan, task: BackupTask): AsyncIterable<Row[]> {
  try {
    for (let page = await scan.next(task); page.length > 0; page = await scan.next(task)) {
      yield Array.from(page, (document) => [document]);
    }
  } finally {
    await scan.close();
  }
}
