import type { Session } from '../../connectors/cassandra/session.ts';
import { identifier, literal } from '../../duck/quote.ts';
import { alreadyRestored, inUse, type RestoreTask, restoreMark } from '../engine.ts';
import { damaged } from '../manifest.ts';
import { countRows, load } from './load.ts';
import { allRows } from './read.ts';
import { connected, quoted, type Ring } from './table.ts';

const marks = `${restoreMark}.begun`;
const creation = /^CREATE (TYPE|FUNCTION|AGGREGATE|TABLE|(CUSTOM )?INDEX|MATERIALIZED VIEW) (?!IF NOT EXISTS )/;

export function restore({ keyspaces, sets }: Ring, task: RestoreTask): Promise<void> {
  const backup = task.archive.name;
  // They run with every right, so a backup may hold no other kind of statement.
  if (!keyspaces.every(({ statements }) => statements.every((statement) => creation.test(statement)))) {
    throw damaged(backup, 'its schema has a statement that creates no type, function, table, index or view');
  }
  return connected(task.store, marks, async (session) => {
    const ask = (query: string) => allRows(session, query, task);
    const change = (statement: string) => changeSchema(session, statement, task);
    const createKeyspace = (name: string, durableWrites: boolean) =>
      session
        .run(async ({ dataCenter }) => dataCenter)
        .then((dataCenter) =>
          change(`create keyspace if not exists ${identifier(name)} with durable_writes = ${Boolean(durableWrites)}
          and replication = {'class': 'NetworkTopologyStrategy', ${literal(dataCenter)}: ${task.replication}}`),
        );

    const listed = await ask('select keyspace_name as keyspace_, table_name as table_ from system_schema.tables');
    const existing = listed.map((row) => quoted({ keyspace: row.keyspace_, table: row.table_ }));
    const begun = existing.includes(quoted({ keyspace: restoreMark, table: 'begun' }))
      ? await ask(`select * from ${marks}`)
      : [];
    const isBegun = (keyspace: string): boolean => begun.some(({ name }) => name === keyspace);

    for (const table of sets.filter((table) => existing.includes(quoted(table)) && !isBegun(table.keyspace))) {
      if ((await ask(`select * from ${quoted(table)} limit 1`)).length === 0) continue;
      // The attempt before may have been killed after its last step.
      let isThere = begun.length === 0 && sets.every((other) => existing.includes(quoted(other)));
      for (const other of sets) isThere &&= (await countRows(session, other, task)) === other.rows;
      if (isThere) return task.warn(alreadyRestored(task));
      throw inUse(task.store, `${table.keyspace}.${table.table}`);
    }

    await createKeyspace(restoreMark, true);
    await change(`create table if not exists ${marks} (name text primary key, backup text, tables set<text>)`);
    // What an attempt wrote from this same backup is only written again.
    for (const { name, tables } of begun.filter((mark) => mark.backup !== backup)) {
      await dropTables(session, name, tables ?? [], task);
    }
    for (const { name, durableWrites, statements } of keyspaces) {
      const tables = sets.filter(({ keyspace }) => keyspace === name).map(({ table }) => literal(table));
      await ask(
        `insert into ${marks} (name, backup, tables) values (${literal(name)}, ${literal(backup)}, {${tables}})`,
      );
      await createKeyspace(name, durableWrites);
      for (const statement of statements) await change(statement.replace(creation, '$&IF NOT EXISTS '));
    }
    for (const table of sets) {
      await connected(task.store, `${table.keyspace}.${table.table}`, (own) => load(own, table, task));
    }
    await change(`drop keyspace if exists ${restoreMark}`);
  });
}

async function dropTables(
  session: Session,
  keyspace: string,
  tables: readonly string[],
  task: RestoreTask,
): Promise<void> {
  const views = await allRows(
    session,
    `select * from system_schema.views where keyspace_name = ${literal(keyspace)}`,
    task,
  );
  for (const { view_name: table } of views.filter((view) => tables.includes(view.base_table_name))) {
    await changeSchema(session, `drop materialized view if exists ${quoted({ keyspace, table })}`, task);
  }
  for (const table of tables) await changeSchema(session, `drop table if exists ${quoted({ keyspace, table })}`, task);
}

/** The driver waits until the nodes agree. */
async function changeSchema(session: Session, statement: string, task: RestoreTask): Promise<void> {
  await session.run(({ client }) => client.execute(statement, [], { readTimeout: 120_000 }), task);
}
