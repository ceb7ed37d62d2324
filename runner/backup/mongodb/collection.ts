import type { Document } from 'mongodb';
import { Connection } from '../../connectors/mongodb/connection.ts';
import { parseExtendedJson } from '../../connectors/mongodb/extended-json.ts';

export type ShardKey = readonly (readonly [field: string, order: 1 | 'hashed'])[];

/** A collection, view or time series. Descriptions are the server's own in Extended JSON, as text to keep their order. */
export interface Collection {
  /** As database.collection. */
  readonly name: string;
  readonly type: 'collection' | 'view' | 'timeseries';
  readonly options: string;
  readonly indexes: readonly string[];
  readonly shardKey?: ShardKey;
  readonly uniqueShardKey?: true;
}

export type Fields = Map<string, unknown>;

export function fieldsOf(json: string): Fields {
  return parseExtendedJson(json) as Fields;
}

/** For a command, whose own fields have no order but its name's. */
export function commandFields(fields: Fields): Document {
  return Object.fromEntries(fields);
}

export async function connected<Result>(
  store: string,
  collection: string,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const connection = await Connection.open({ kind: 'mongodb', store, collection });
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
