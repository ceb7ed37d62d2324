import { parseDuration } from '../../../crds/duration.ts';
import type { MongoSink } from '../../../crds/schema/mongodb.ts';
import { JobError, ManifestError, messageOf, type SpecPath } from '../../errors.ts';
import type { Caller, Connection } from './connection.ts';
import { Code, codeOf } from './failures.ts';
import { outsideKey } from './shard-key.ts';

interface Index {
  readonly key: Map<string, number>;
  readonly unique?: true;
  readonly expireAfterSeconds?: number;
  /** Fields whose values must not repeat when it is made, though the index cannot see to that. */
  readonly distinct?: readonly string[];
}

interface ExistingIndex {
  readonly key: Record<string, unknown>;
  readonly unique?: boolean;
  readonly expireAfterSeconds?: number;
  readonly partialFilterExpression?: unknown;
}

const namespaceNotFound = 26;
const cannotCreateIndex = 67;
const repeats = 'some of its documents have equal values there. Remove the repeats, or choose another key.';

export function declaredIndexes({ indexes = [] }: MongoSink, specPath: SpecPath): Index[] {
  return indexes.map(({ columns, descending = [], unique, expireAfter }, position): Index => {
    const refuse = (field: string, message: string) =>
      new ManifestError([{ path: [...specPath, 'mongodb', 'indexes', position, field], message }]);
    const stray = descending.find((name) => !columns.includes(name));
    if (stray) throw refuse('descending', `"${stray}" is not one of the index's columns. Add it to them.`);
    if (expireAfter && columns.length > 1)
      throw refuse('expireAfter', 'an index that expires has one column, a timestamp.');
    return {
      key: new Map(columns.map((name) => [name, descending.includes(name) ? -1 : 1])),
      ...(unique && { unique: true }),
      ...(expireAfter && { expireAfterSeconds: Math.ceil((parseDuration(expireAfter) ?? 0) / 1000) }),
    };
  });
}

/**
 * The declared indexes, and a unique one on the key, without which two racing upserts could both insert. A unique index
 * must start with the shard key. Where that is not part of the key, a plain one finds a key's document on any shard.
 */
export function wantedIndexes(
  declared: readonly Index[],
  key: readonly string[],
  shardKey: readonly string[],
): Index[] {
  const fieldsOf = (index: Index): string[] => [...index.key.keys()];
  const on = (fields: readonly string[]): Index => ({ key: new Map(fields.map((name) => [name, 1])) });
  const others = declared.filter((index) => !sameSet(fieldsOf(index), ['_id']));
  if (key.length === 0 || sameSet(key, ['_id'])) return others;

  const isOnKey = (index: Index): boolean => sameSet(fieldsOf(index), key);
  const own = others.map((index): Index => {
    if (!isOnKey(index)) return index;
    const { unique: _, ...plain } = index;
    return shardKey.every((path, at) => fieldsOf(index)[at] === path) ? { ...plain, unique: true } : plain;
  });
  if (key.includes('_id') || own.some((index) => isOnKey(index) && index.unique)) return own;
  const guard: Index[] = shardKey.includes('_id') ? [] : [{ ...on([...shardKey, ...key]), unique: true }];
  if (outsideKey(shardKey, key).length === 0) return [...guard, ...own];
  const finder = own.find(isOnKey) ?? on(key);
  const forKey = [finder, ...guard].map((index) => ({ ...index, distinct: key }));
  return [...forKey, ...own.filter((index) => index !== finder)];
}

export async function ensureIndexes(connection: Connection, wanted: readonly Index[], caller: Caller): Promise<void> {
  const { db, name, at, location } = connection;
  const list = (): Promise<ExistingIndex[]> =>
    db
      .collection(name)
      .listIndexes()
      .toArray()
      .catch((error: unknown) => {
        if (codeOf(error) === namespaceNotFound) return [];
        throw error;
      });
  const existing = await connection.run('write to', list, caller);
  const missing = wanted.filter((candidate) => !existing.some((other) => serves(other, candidate)));
  for (const [position, { distinct, ...index }] of missing.entries()) {
    const fields = (distinct ?? [...index.key.keys()]).join(', ');
    const refuse = (text: string) =>
      new JobError('IndexRefused', `${at}: cannot index ${location.collection} by (${fields}): ${text}`, {
        permanent: true,
      });
    if (distinct && position === 0 && (await connection.run('read', () => hasRepeats(connection, distinct), caller))) {
      throw refuse(repeats);
    }
    const indexes = [{ ...index, name: `${[...index.key].flat().join('_')}${index.unique ? '_unique' : ''}` }];
    const create = () =>
      db.command({ createIndexes: name, indexes, writeConcern: { w: 'majority' } }).catch((error: unknown) => {
        if (codeOf(error) === Code.duplicateKey) throw refuse(repeats);
        if (codeOf(error) === cannotCreateIndex) {
          throw refuse(
            `${messageOf(error)}. In a sharded collection, a unique index must start with the shard key, which Weir sees to for a sink's key if the user may find in config.collections.`,
          );
        }
        if (codeOf(error) !== Code.indexOptionsConflict) throw error;
        throw refuse('it has such an index with other options. Drop that one, or declare the same.');
      });
    await connection.run('index', create, caller);
  }
}

function hasRepeats({ db, name }: Connection, fields: readonly string[]): Promise<boolean> {
  const group = { _id: fields.map((field) => `$${field}`), documents: { $sum: 1 } };
  const pipeline = [{ $group: group }, { $match: { documents: { $gt: 1 } } }, { $limit: 1 }];
  return db
    .collection(name)
    .aggregate(pipeline, { allowDiskUse: true })
    .toArray()
    .then((found) => found.length > 0);
}

function serves(existing: ExistingIndex, wanted: Index): boolean {
  return (
    !existing.partialFilterExpression &&
    Object.entries(existing.key).join() === [...wanted.key].join() &&
    (Boolean(existing.unique) || !wanted.unique) &&
    (wanted.expireAfterSeconds === undefined || existing.expireAfterSeconds === wanted.expireAfterSeconds)
  );
}

function sameSet(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}
