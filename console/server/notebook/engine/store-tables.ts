import { isSystemTable } from '../sources/source.ts';
import { withEnvironment } from './environment.ts';
import type { Tasks } from './messages.ts';

const mostDatabases = 100;

/** A store's collections or tables, each as `database.name`, in order. */
export async function storeTables({ store, engine, most, environment }: Tasks['tables']['given']): Promise<string[]> {
  const names = await withEnvironment(environment, () =>
    engine === 'mongodb' ? collectionsOf(store) : tablesOf(store),
  );
  return names
    .filter((name) => !isSystemTable(engine, name))
    .sort()
    .slice(0, most);
}

async function collectionsOf(store: string): Promise<string[]> {
  const { Connection } = await import('../../../../runner/connectors/mongodb/connection.ts');
  const connection = await Connection.open({ kind: 'mongodb', store, collection: 'admin.databases' });
  const list = async (): Promise<string[]> => {
    const { databases } = await connection.db.admin().listDatabases({ nameOnly: true, authorizedDatabases: true });
    const names: string[] = [];
    for (const { name } of databases.filter(({ name }) => !isSystemTable('mongodb', name)).slice(0, mostDatabases)) {
      const found = connection.db.client.db(name).listCollections({}, { nameOnly: true, authorizedCollections: true });
      for await (const collection of found) names.push(`${name}.${collection.name}`);
    }
    return names;
  };
  return connection.run('list', list).finally(() => connection.close());
}

async function tablesOf(store: string): Promise<string[]> {
  const { Session } = await import('../../../../runner/connectors/cassandra/session.ts');
  const session = await Session.open({ kind: 'cassandra', store, table: 'system_schema.tables' });
  const query = 'select keyspace_name, table_name from system_schema.tables';
  const { rows } = await session.run(({ client }) => client.execute(query)).finally(() => session.close());
  return rows.map((row) => `${row.keyspace_name}.${row.table_name}`);
}
