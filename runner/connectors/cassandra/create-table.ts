import type { Client } from 'cassandra-driver';
import type { CassandraSink } from '../../../crds/schema/cassandra.ts';
import type { Column } from '../../duck/database.ts';
import { identifier, identifiers, literal } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { normalName } from '../../formats/names.ts';
import type { Sink } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import { createdType, type UserTypes } from './cql-types.ts';
import type { Patience, Session } from './session.ts';
import { findKeyspace } from './table.ts';

type Creation = NonNullable<CassandraSink['create']>;

export interface NewTable extends Creation {
  readonly partitionKey: string[];
  readonly clusteringKey: string[];
}

export function sinkError(place: string, cause: string): JobError {
  return new JobError('SinkMismatch', `${place}: ${cause}`, { permanent: true });
}

/** The names of the first list that the second lacks. */
function without(names: readonly string[], others: readonly string[]): string[] {
  return names.filter((name) => !others.some((other) => normalName(other) === normalName(name)));
}

/** Completes what `create` says of the primary key from the sink's key. */
export function newTableOf(create: Creation, sink: Pick<Sink, 'key' | 'keyIsDefault'>, place: string): NewTable {
  const key = (sink.keyIsDefault && create.partitionKey && create.clusteringKey ? undefined : sink.key) ?? [];
  const partitionKey = create.partitionKey ?? without(key, create.clusteringKey ?? []);
  const clusteringKey = create.clusteringKey ?? without(key, partitionKey);
  const primaryKey = [...partitionKey, ...clusteringKey];
  if (partitionKey.length === 0) {
    throw sinkError(place, 'a new table needs a partition key. Give the sink a key, or set create.partitionKey.');
  }
  const [twice] = without(clusteringKey, without(clusteringKey, partitionKey));
  if (twice) throw sinkError(place, `"${twice}" is in both partitionKey and clusteringKey. Keep it in one.`);
  const [unordered] = without(create.descending ?? [], clusteringKey);
  if (unordered)
    throw sinkError(place, `descending names "${unordered}". Only a column of clusteringKey has an order.`);
  checkKey(sink, primaryKey, place);
  return { ...create, partitionKey, clusteringKey };
}

/** Cassandra upserts by the primary key alone, so any other key would be a promise that is not kept. */
export function checkKey(sink: Pick<Sink, 'key' | 'keyIsDefault'>, primaryKey: readonly string[], place: string): void {
  const { key, keyIsDefault } = sink;
  if (!key || keyIsDefault || without(key, primaryKey).length + without(primaryKey, key).length === 0) return;
  const cause = `the sink's key is (${key.join(', ')}), but rows are replaced by the primary key (${primaryKey.join(', ')}).`;
  throw sinkError(place, `${cause} Make them the same columns, or leave the key out.`);
}

/** What follows the name in CREATE TABLE, and the types that must exist by then. */
export function tableDefinition(
  table: NewTable,
  columns: readonly Column[],
  place: string,
): { definition: string; userTypes: UserTypes } {
  const userTypes: UserTypes = new Map();
  const names = columns.map(({ name }) => name);
  const spelt = (wanted: string): string => {
    const name = names.find((name) => normalName(name) === normalName(wanted));
    if (name !== undefined) return name;
    throw sinkError(
      place,
      `the rows have no column "${wanted}".${didYouMean(wanted, names)} They have ${names.join(', ')}.`,
    );
  };
  const [partition, clustering] = [table.partitionKey.map(spelt), table.clusteringKey.map(spelt)];
  const descending = (table.descending ?? []).map(spelt);
  const stated = new Map(Object.entries(table.types ?? {}).map(([name, type]) => [spelt(name), type]));
  const definitions = columns.map(({ name, type }) => {
    const isKey = partition.includes(name) || clustering.includes(name);
    return `${identifier(name)} ${stated.get(name) ?? createdType(name, type, isKey, userTypes)}`;
  });
  const primaryKey = [`(${identifiers(partition)})`, ...clustering.map(identifier)].join(', ');
  const order = clustering.map((name) => `${identifier(name)} ${descending.includes(name) ? 'desc' : 'asc'}`);
  const options = descending.length > 0 ? ` with clustering order by (${order.join(', ')})` : '';
  return { definition: `(${definitions.join(', ')}, primary key (${primaryKey}))${options}`, userTypes };
}

export function createTable(
  session: Session,
  table: NewTable,
  columns: readonly Column[],
  patience: Patience,
): Promise<void> {
  const [space = '', name = ''] = session.location.table.split('.');
  const { definition, userTypes } = tableDefinition(table, columns, session.place);
  return session.run(async ({ client, dataCenter }) => {
    // A role may be allowed to create tables in a keyspace, and not keyspaces.
    const keyspace = await findKeyspace(client, space);
    if (keyspace === undefined) {
      const nodes = client.hosts.values().filter((host) => host.datacenter === dataCenter).length;
      const replication = `{'class': 'NetworkTopologyStrategy', ${literal(dataCenter)}: ${table.replication ?? Math.min(3, nodes)}}`;
      await changeSchema(
        client,
        dataCenter,
        `create keyspace if not exists ${identifier(space)} with replication = ${replication}`,
      );
    }
    const quoted = (what: string): string => `${identifier(keyspace ?? space)}.${identifier(what)}`;
    for (const [type, fields] of userTypes) {
      await changeSchema(client, dataCenter, `create type if not exists ${quoted(type)} (${fields})`);
    }
    await changeSchema(client, dataCenter, `create table if not exists ${quoted(name)} ${definition}`);
  }, patience);
}

/**
 * Two nodes that are both asked for a table give it two ids, "if not exists" or not. One node takes its changes in
 * turn, so all workers ask the same. The driver then waits until the others agree.
 */
async function changeSchema(client: Client, dataCenter: string, statement: string): Promise<void> {
  const [host] = client.hosts
    .values()
    .filter((host) => host.datacenter === dataCenter && host.isUp())
    .sort((a, b) => (String(a.hostId) < String(b.hostId) ? -1 : 1));
  await client.execute(statement, [], { host });
}
