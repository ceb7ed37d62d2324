import type { Session } from '../../connectors/cassandra/session.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { type BackupTask, chosenAmong, restoreMark } from '../engine.ts';
import type { Stored } from '../manifest.ts';
import { allRows, rawPages } from './read.ts';
import { type Column, cellsOf, connected, isKey, type Keyspace, type Ring, type Table } from './table.ts';

const systemKeyspace = /^system(_(auth|schema|distributed|traces|views|virtual_schema|metrics|cluster_metadata))?$/;
const kinds: Column['kind'][] = ['partition_key', 'clustering', 'static', 'regular'];

export async function backUp(task: BackupTask): Promise<Ring> {
  const { tables, ...schema } = await connected(task.store, 'system_schema.tables', (session) => survey(session, task));
  const sets: (Table & Stored)[] = [];
  for (const table of tables) {
    const slots = table.columns.flatMap(({ name, timed }, at) => {
      const column = identifier(name);
      const times = [
        { name: `c${at}_written`, selector: `writetime(${column})` },
        { name: `c${at}_ttl`, selector: `ttl(${column})` },
      ];
      return [{ name: `c${at}`, selector: column }, ...(timed ? times : [])];
    });
    const [names, selectors] = [slots.map(({ name }) => name), slots.map(({ selector }) => selector)];
    const stored = await connected(task.store, `${table.keyspace}.${table.table}`, (session) =>
      task.archive.write(names, rawPages(session, table, selectors, task)),
    );
    sets.push({ ...table, ...stored });
  }
  return { ...schema, sets };
}

async function survey(session: Session, task: BackupTask) {
  const ask = (query: string) => allRows(session, query, task);
  const [local] = await ask('select release_version from system.local');
  const serverVersion = String(local?.release_version);
  const keyspaces: Keyspace[] = [];
  const tables: Table[] = [];
  const all = await ask('select * from system_schema.keyspaces');
  const own = all.map((row) => row.keyspace_name).filter((name) => !systemKeyspace.test(name) && name !== restoreMark);
  const chosen = chosenAmong(own, 'keyspace', task);
  for (const { keyspace_name: keyspace, durable_writes } of all) {
    if (!chosen.includes(keyspace)) continue;
    const inSchema = (table: string) =>
      ask(`select * from system_schema.${table} where keyspace_name = ${literal(keyspace)}`);
    const described = (await ask(`describe keyspace ${identifier(keyspace)}`)).filter(
      ({ type }) => type !== 'keyspace',
    );
    keyspaces.push({
      name: keyspace,
      durableWrites: durable_writes,
      statements: described.map((row) => row.create_statement),
    });

    const [userTypes, allColumns] = [await inSchema('types'), await inSchema('columns')];
    for (const { table_name: table } of await inSchema('tables')) {
      const columns = allColumns
        .filter(({ table_name }) => table_name === table)
        .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind) || a.position - b.position)
        .map(({ column_name: name, kind, type }): Column => {
          const fields = userTypes.find(({ type_name }) =>
            [type_name, identifier(type_name)].includes(type),
          )?.field_names;
          const column = { name, kind, type, ...(fields && { fields }) };
          // Only since Cassandra 5 does CQL tell the times of a collection's elements.
          const hasTimes = cellsOf(column) === 'one' || Number.parseInt(serverVersion, 10) >= 5;
          return hasTimes && !isKey(column) && type !== 'counter' ? { ...column, timed: true } : column;
        });
      tables.push({ keyspace, table, columns });
    }
  }
  return { serverVersion, keyspaces, tables };
}
