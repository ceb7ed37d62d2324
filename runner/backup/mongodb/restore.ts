import type { Db, Document } from 'mongodb';
import type { Connection } from '../../connectors/mongodb/connection.ts';
import { codeOf } from '../../connectors/mongodb/failures.ts';
import { alreadyRestored, inUse, miscounted, type RestoreTask, restoreMark } from '../engine.ts';
import type { Contents, Stored } from '../manifest.ts';
import { type Collection, commandFields, connected, type Fields, fieldsOf, type ShardKey } from './collection.ts';
import { insertRaw, majority } from './insert.ts';

type Saved = Collection & Stored;

const [namespaceNotFound, namespaceExists] = [26, 48];
const simple = { locale: 'simple' };

export function restore({ sets }: Contents<Collection>, task: RestoreTask): Promise<void> {
  return connected(task.store, `${restoreMark}.begun`, async (mark) => {
    const run = <Result>(work: () => Promise<Result>) => mark.run('prepare the restore in', work, task);
    const locate = (name: string): [Db, string] => {
      const dot = name.indexOf('.');
      return [mark.db.client.db(name.slice(0, dot)), name.slice(dot + 1)];
    };
    const marks = mark.db.collection<{ _id: string }>(mark.name, { writeConcern: majority });
    const begun = (await run(() => marks.find().toArray())).map(({ _id }) => _id);

    const others = sets.filter(({ name, type }) => type !== 'view' && !begun.includes(name));
    const counts: number[] = [];
    for (const { name } of others) counts.push(await run(() => count(...locate(name))));
    const used = others.find((_, index) => counts[index]);
    if (used) {
      // The attempt before may have been killed after its last step.
      const isThere = begun.length === 0 && others.every(({ rows }, index) => rows === counts[index]);
      if (isThere) return task.warn(alreadyRestored(task));
      throw inUse(task.store, used.name);
    }

    for (const name of new Set([...begun, ...sets.map(({ name }) => name)])) {
      await run(() => marks.replaceOne({ _id: name }, {}, { upsert: true }));
      await run(() => clear(...locate(name)));
    }
    for (const saved of sets) await connected(task.store, saved.name, (connection) => rebuild(connection, saved, task));
    await run(() => command(mark.db, { dropDatabase: 1 }));
  });
}

async function rebuild(connection: Connection, saved: Saved, task: RestoreTask): Promise<void> {
  const { db, name } = connection;
  const send = (verb: string, fields: Document, harmless?: number, to = db) =>
    connection.run(verb, () => command(to, fields, harmless), task);
  const createIndexes = async (indexes: Fields[]): Promise<void> => {
    if (indexes.length > 0) await send('index', { createIndexes: name, indexes });
  };
  // Nothing may expire before it has been counted.
  const { expireAfterSeconds, ...options } = commandFields(fieldsOf(saved.options));
  await send('create', { create: name, ...options }, namespaceExists);
  if (saved.type === 'view') return;

  const declared = task.shardKeys[saved.name];
  const shardKey = connection.isRouted ? (declared ?? saved.shardKey) : undefined;
  const indexes = indexesOf(saved, options.collation !== undefined);
  // Sharding would make its own, under another name.
  const early = indexes.filter((index) => isOn(index, shardKey));
  await createIndexes(early.map((index) => new Map([...index].filter(([field]) => field !== 'expireAfterSeconds'))));
  if (shardKey) {
    const admin = db.client.db('admin');
    const unique = saved.uniqueShardKey && String(shardKey) === String(saved.shardKey);
    const settings = { ...(unique && { unique }), ...(options.collation && { collation: simple }) };
    await send('shard', { enableSharding: db.databaseName }, undefined, admin);
    await send('shard', { shardCollection: saved.name, key: new Map(shardKey), ...settings }, undefined, admin);
  }

  // A time series has no key by which a repeated write would be noticed.
  const caller = saved.type === 'timeseries' ? undefined : task;
  for await (const rows of task.archive.read(saved)) {
    task.signal.throwIfAborted();
    await insertRaw(connection, rows, caller);
  }
  const found = await connection.run('count', () => count(db, name), task);
  if (found !== saved.rows) {
    const advice =
      found < saved.rows
        ? 'Documents that share an _id or a unique key have met on one shard. Restore with more shards, or remove restore from the spec to take the store as it is.'
        : 'Keep clients away from the store until it is ready.';
    throw miscounted(saved.name, found, saved.rows, advice);
  }
  await createIndexes(indexes.filter((index) => !early.includes(index)));
  for (const expiring of early.filter((index) => index.has('expireAfterSeconds'))) {
    const index = { name: expiring.get('name'), expireAfterSeconds: expiring.get('expireAfterSeconds') };
    await send('set the expiry of', { collMod: name, index });
  }
  if (expireAfterSeconds !== undefined) await send('set the expiry of', { collMod: name, expireAfterSeconds });
}

/** All but the one that comes with the collection. */
function indexesOf({ indexes }: Collection, hasCollation: boolean): Fields[] {
  return indexes
    .map(fieldsOf)
    .filter((index) => index.get('name') !== '_id_' && !index.get('clustered'))
    .map((index) => {
      index.delete('ns');
      // An index that lists no collation compares bytes, but a new one would take the collection's.
      return hasCollation && !index.has('collation') ? index.set('collation', simple) : index;
    });
}

function isOn(index: Fields, shardKey: ShardKey | undefined): boolean {
  return shardKey !== undefined && String([...(index.get('key') as Fields)]) === String(shardKey);
}

/** The server refuses to drop the collection of stored functions. */
async function clear(db: Db, collection: string): Promise<void> {
  if (collection === 'system.js') await db.collection(collection).deleteMany({}, { writeConcern: majority });
  else await command(db, { drop: collection }, namespaceNotFound);
}

/** A plain count would include what a moved chunk has left behind. */
function count(db: Db, collection: string): Promise<number> {
  return db.collection(collection).countDocuments();
}

async function command(db: Db, fields: Document, harmless?: number): Promise<void> {
  await db.command({ ...fields, writeConcern: { w: 'majority' } }).catch((error) => {
    if (codeOf(error) !== harmless) throw error;
  });
}
