import { BSON, type Document } from 'mongodb';
import type { Cluster } from './cluster.ts';
import { failure, succeeded } from './failures.ts';
import type { Chunk, Placement } from './placement.ts';
import { RawDocument } from './raw-document.ts';

type Sharding = NonNullable<Placement['sharding']>;

const valueAt = (document: Document, path: string): Document[string] =>
  path.split('.').reduce((value, part) => value?.[part], document);

export function keyOfDocument(document: RawDocument, key: Document): unknown[] {
  const paths = Object.keys(key);
  const fields = document.only(...paths.map((path) => path.split('.')[0] ?? '')).decoded();
  return paths.map((path) => valueAt(fields, path) ?? null);
}

/** Nothing, unless the query fixes all of the key's fields. */
export function keyOfQuery(query: Document, key: Document): unknown[] | undefined {
  const values = Object.keys(key).map((path) => equalityOn(query, path));
  return values.includes(undefined) ? undefined : values;
}

function equalityOn(query: Document, path: string): unknown {
  const given = path in query ? query[path] : valueAt(query, path);
  if (given === undefined) {
    return (query.$and ?? []).map((part: Document) => equalityOn(part, path)).find((it: unknown) => it !== undefined);
  }
  if (given instanceof BSON.BSONRegExp || Array.isArray(given)) return undefined;
  return given?.constructor === Object && Object.keys(given)[0]?.startsWith('$') ? given.$eq : given;
}

/** The chunk for each key. A shard does the hashing and the comparing, so that they are MongoDB's own. */
export async function chunksOf(
  cluster: Cluster,
  { key, chunks }: Sharding,
  keys: readonly unknown[][],
  { areBounds = false } = {},
): Promise<Chunk[]> {
  const point = Object.values(key).map((kind, at) => {
    const value = { $arrayElemAt: ['$$key', at] };
    return kind === 'hashed' && !areBounds ? { $toHashedIndexKey: value } : value;
  });
  const starts = { $literal: chunks.map(({ min }) => Object.values(min)) };
  const startsBelow = { $size: { $filter: { input: starts, cond: { $lte: ['$$this', '$$point'] } } } };
  const counts = { $map: { input: { $literal: keys }, as: 'key', in: { $let: { vars: { point }, in: startsBelow } } } };
  const command = RawDocument.of({ aggregate: 1, pipeline: [{ $documents: [{ counts }] }], cursor: {}, $db: 'admin' });
  const { reply } = await cluster.route(command, { repeatable: true });
  return succeeded(reply)
    .get('cursor')
    .firstBatch[0].counts.map((count: number) => chunks[count - 1]);
}

export async function chunkOfQuery(cluster: Cluster, sharding: Sharding, query: Document = {}): Promise<Chunk> {
  const key = keyOfQuery(query, sharding.key);
  if (!key) throw failure('ShardKeyNotFound', `The query must contain the shard key of ${sharding._id}`);
  return (await chunksOf(cluster, sharding, [key]))[0] as Chunk;
}
