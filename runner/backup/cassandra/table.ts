import { Session } from '../../connectors/cassandra/session.ts';
import { identifier } from '../../duck/quote.ts';
import type { Contents } from '../manifest.ts';

export interface Column {
  readonly name: string;
  readonly kind: 'partition_key' | 'clustering' | 'static' | 'regular';
  /** In CQL. */
  readonly type: string;
  /** Of a user type that is not frozen, in order. */
  readonly fields?: readonly string[];
  /** Its value is followed by its write time and its time to live. Where it has many cells, those are lists. */
  readonly timed?: true;
}

export interface Table {
  readonly keyspace: string;
  readonly table: string;
  /** The primary key first, in its order. */
  readonly columns: readonly Column[];
}

export interface Keyspace {
  readonly name: string;
  readonly durableWrites: boolean;
  /** What creates its types, functions, tables, indexes and views, in order. */
  readonly statements: readonly string[];
}

export interface Ring extends Contents<Table> {
  readonly keyspaces: readonly Keyspace[];
}

export const isKey = ({ kind }: Column): boolean => kind === 'partition_key' || kind === 'clustering';

/** A collection or a user type that is not frozen keeps each element in a cell, with times of its own. */
export function cellsOf({ type, fields }: Column): 'one' | 'list' | 'set' | 'map' | 'fields' {
  return fields ? 'fields' : ((/^(list|set|map)</.exec(type)?.[1] as 'list' | 'set' | 'map' | undefined) ?? 'one');
}

export function quoted({ keyspace, table }: Pick<Table, 'keyspace' | 'table'>): string {
  return `${identifier(keyspace)}.${identifier(table)}`;
}

export async function connected<Result>(
  store: string,
  table: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = await Session.open({ kind: 'cassandra', store, table });
  try {
    return await work(session);
  } finally {
    await session.close();
  }
}
