import type { Caller, Connection } from './connection.ts';
import { Code, codeOf } from './failures.ts';

/** The paths of the collection's shard key: none if it is not sharded, or if the user may not see that it is. */
export async function readShardKey(connection: Connection, caller: Caller): Promise<string[]> {
  if (!connection.isRouted) return [];
  const collections = connection.db.client.db('config').collection<{ _id: string; key: object }>('collections');
  // MongoDB 8 also lists some collections that are not sharded, and MongoDB 4 some that were dropped.
  const filter = { _id: connection.location.collection, unsplittable: { $ne: true }, dropped: { $ne: true } };
  const find = () =>
    collections.findOne(filter).catch((error: unknown) => {
      if (codeOf(error) !== Code.unauthorized) throw error;
    });
  return Object.keys((await connection.run('write to', find, caller))?.key ?? {});
}

export function columnOf(path: string): string {
  return path.split('.')[0] ?? '';
}

/** The parts of a shard key that a sink's key leaves open, and so can differ between rows with one key. */
export function outsideKey(shardKey: readonly string[], key: readonly string[]): string[] {
  return shardKey.filter((path) => !(key.length > 0 ? key : ['_id']).includes(columnOf(path)));
}

/** As MongoDB places a document, for which a missing field is null. */
export function shardValueAt(document: Map<string, unknown>, path: string): unknown {
  let value: unknown = document;
  for (const name of path.split('.')) {
    value = value instanceof Map ? value.get(name) : undefined;
    if (Array.isArray(value)) throw new RangeError(`the shard key ${path} cannot be an array, or lie in one`);
  }
  return value ?? null;
}
