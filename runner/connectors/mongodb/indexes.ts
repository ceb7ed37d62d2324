import { parseDuration } from '../../../crds/duration.ts';
import type { MongoSink } from '../../../crds/schema/mongodb.ts';
import { JobError, ManifestError, messageOf, type SpecPath } from '../../errors.ts';
import type { Caller, Connection } from './connection.ts';
import { Code, codeOf } from './failures.ts';

interface Index {
  readonly key: Map<string, number>;
  readonly unique?: true;
  readonly expireAfterSeconds?: number;
}

interface ExistingIndex {
  readonly key: Record<string, unknown>;
  readonly unique?: boolean;
  readonly expireAfterSeconds?: number;
  readonly partialFilterExpression?: unknown;
}

const namespaceNotFound = 26;
const cannotCreateIndex = 67;

/** The declared indexes, and a unique one on the key, without which two racing upserts could both insert. */
export function wantedIndexes({ indexes = [] }: MongoSink, key: readonly string[], specPath: SpecPath): Index[] {
  const declared = indexes.map(({ columns, descending = [], unique, expireAfter }, position): Index => {
    const refuse = (field: string, message: string) =>
      new ManifestError([{ path: [...specPath, 'mongodb', 'indexes', position, field], message }]);
    const stray = descending.find((name) => !columns.includes(name));
    if (stray) throw refuse('descending', `"${stray}" is not one of the index's columns. Add it to them.`);
    if (expireAfter && columns.length > 1)
      throw refuse('expireAfter', 'an index that expires has one column, a timestamp.');
    return {
      key: new Map(columns.map((name) => [name, descending.includes(name) ? -1 : 1])),
      ...((unique || sameSet(columns, key)) && { unique: true }),
      ...(expireAfter && { expireAfterSeconds: Math.ceil((parseDuration(expireAfter) ?? 0) / 1000) }),
    };
  });
  const isCovered =
    key.length === 0 || key.includes('_id') || declared.some((index) => sameSet([...index.key.keys()], key));
  const onKey: Index[] = isCovered ? [] : [{ key: new Map(key.map((name) => [name, 1])), unique: true }];
  return [...onKey, ...declared.filter((index) => !sameSet([...index.key.keys()], ['_id']))];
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
  for (const index of wanted.filter((candidate) => !existing.some((other) => serves(other, candidate)))) {
    const fields = [...index.key.keys()].join(', ');
    const refuse = (text: string) =>
      new JobError('IndexRefused', `${at}: cannot index ${location.collection} by (${fields}): ${text}`, {
        permanent: true,
      });
    const indexes = [{ ...index, name: `${[...index.key].flat().join('_')}${index.unique ? '_unique' : ''}` }];
    const create = () =>
      db.command({ createIndexes: name, indexes, writeConcern: { w: 'majority' } }).catch((error: unknown) => {
        if (codeOf(error) === Code.duplicateKey) {
          throw refuse('some of its documents have equal values there. Remove the repeats, or choose another key.');
        }
        if (codeOf(error) === cannotCreateIndex) {
          throw refuse(`${messageOf(error)}. In a sharded collection, a unique index must start with the shard key.`);
        }
        if (codeOf(error) !== Code.indexOptionsConflict) throw error;
        throw refuse('it has such an index with other options. Drop that one, or declare the same.');
      });
    await connection.run('index', create, caller);
  }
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
