import { parseDuration } from '../../../crds/duration.ts';
import type { Store } from '../engine.ts';
import type { Index, Key } from './seen.ts';

export interface Declared {
  readonly name: string;
  readonly shardKey?: Key;
  readonly indexes: readonly Index[];
}

/** The spec's collections, in MongoDB's terms. */
export function declaredIn({ spec }: Store): Declared[] {
  return (spec.collections ?? []).map(({ name, shardKey, indexes = [] }) => ({
    name,
    shardKey:
      shardKey && (shardKey.fields ?? [shardKey]).map(({ field = '', hashed }) => [field, hashed ? 'hashed' : 1]),
    indexes: indexes.map(({ columns, descending = [], unique = false, expireAfter }) => ({
      key: columns.map((column) => [column, descending.includes(column) ? -1 : 1]),
      unique,
      ...(expireAfter && { expireAfterSeconds: Math.ceil((parseDuration(expireAfter) ?? 0) / 1000) }),
    })),
  }));
}

/** The driver hands over a key as an object, where fields named like numbers come first. So both go through one. */
export function isSameKey(a: Key, b: Key): boolean {
  return JSON.stringify(Object.fromEntries(a)) === JSON.stringify(Object.fromEntries(b));
}

export function describeKey(key: Key): string {
  return `(${key.map(([field, order]) => (order === 1 ? field : `${field} ${order === -1 ? 'descending' : order}`)).join(', ')})`;
}

export function splitName(collection: string): [database: string, collection: string] {
  const dot = collection.indexOf('.');
  return [collection.slice(0, dot), collection.slice(dot + 1)];
}
