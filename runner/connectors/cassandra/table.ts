import type { Client, metadata } from 'cassandra-driver';
import { identifier } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { distinctNames } from '../../formats/names.ts';
import { didYouMean } from '../../suggest.ts';
import { type CqlColumn, cqlTypeOf, type DriverType } from './cql-types.ts';
import type { Patience, Session } from './session.ts';

export interface CqlTable {
  readonly keyspace: string;
  /** With its keyspace, and quoted. CQL quotes names as SQL does. */
  readonly quoted: string;
  readonly partitionKey: readonly CqlColumn[];
  /** The partition key, then the clustering columns. */
  readonly primaryKey: readonly CqlColumn[];
  /** For each clustering column. */
  readonly descending: readonly boolean[];
  /** The primary key first. */
  readonly columns: readonly CqlColumn[];
}

/** The driver's types wrongly ask for a callback. */
type FindView = (keyspace: string, name: string) => Promise<metadata.MaterializedView | null>;

/** The table or materialized view as it is now, if it is there. */
export function findTable(session: Session, patience?: Patience): Promise<CqlTable | undefined> {
  const [space = '', name = ''] = session.location.table.split('.');
  return session.run(async ({ client }) => {
    const keyspace = await findKeyspace(client, space);
    if (keyspace === undefined) return undefined;
    const findView = client.metadata.getMaterializedView.bind(client.metadata) as FindView;
    for (const spelling of spellingsOf(name)) {
      const found = (await client.metadata.getTable(keyspace, spelling)) ?? (await findView(keyspace, spelling));
      if (!found) continue;
      const columnOf = ({ name, type }: { name: string; type: DriverType }): CqlColumn => ({
        name,
        type: cqlTypeOf(type),
      });
      const primaryKey = [...found.partitionKeys, ...found.clusteringKeys].map(columnOf);
      const others = found.columns.filter((column) => !primaryKey.some((key) => key.name === column.name));
      return {
        keyspace,
        quoted: `${identifier(keyspace)}.${identifier(spelling)}`,
        partitionKey: primaryKey.slice(0, found.partitionKeys.length),
        primaryKey,
        descending: found.clusteringOrder.map((order) => order.toLowerCase() === 'desc'),
        columns: [...primaryKey, ...others.map(columnOf)],
      };
    }
    return undefined;
  }, patience);
}

/** SQL does not tell "Store" from store. The one that CQL reaches without quotes keeps its name. */
export function sqlNamesOf({ columns }: CqlTable): string[] {
  const isPlain = ({ name }: CqlColumn): number => Number(name === name.toLowerCase());
  const ranked = columns.toSorted((a, b) => isPlain(b) - isPlain(a));
  const names = distinctNames(ranked.map(({ name }) => name));
  return columns.map((column) => names[ranked.indexOf(column)] as string);
}

/** The name that a keyspace really has. Asking also makes the driver forget what it knew of the tables. */
export async function findKeyspace(client: Client, name: string): Promise<string | undefined> {
  for (const spelling of spellingsOf(name)) {
    await client.metadata.refreshKeyspace(spelling);
    if (Object.hasOwn(client.metadata.keyspaces, spelling)) return spelling;
  }
  return undefined;
}

export async function missingTable(session: Session, fix: string): Promise<JobError> {
  const query = 'select keyspace_name, table_name from system_schema.tables';
  const { rows } = await session.run(({ client }) => client.execute(query));
  const known = rows.map((row) => `${row.keyspace_name}.${row.table_name}`);
  const message = `${session.place}: there is no such table.${didYouMean(session.location.table, known)} ${fix}`;
  return new JobError('TableMissing', message, { permanent: false });
}

/** CQL folds a name that was not quoted to lower case. */
function spellingsOf(name: string): Set<string> {
  return new Set([name, name.toLowerCase()]);
}
