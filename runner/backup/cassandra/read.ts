import type { types } from 'cassandra-driver';
import { nextPageRows } from '../../connectors/cassandra/page-size.ts';
import type { Session } from '../../connectors/cassandra/session.ts';
import type { Row } from '../archive.ts';
import type { Task } from '../engine.ts';
import { quoted, type Table } from './table.ts';

export async function allRows(session: Session, query: string, task: Task): Promise<types.Row[]> {
  return session.run(async ({ client }) => {
    const rows: types.Row[] = [];
    for await (const row of await client.execute(query)) rows.push(row);
    return rows;
  }, task);
}

/**
 * The whole table, with each selector's value as its bytes in the protocol: a cast to blob keeps the driver from
 * decoding them. A page that fails is asked for again, of any node, so no row is lost or repeated.
 */
export async function* rawPages(
  session: Session,
  table: Table,
  selectors: readonly string[],
  task: Task,
): AsyncIterable<Row[]> {
  const query = `select ${selectors.map((selector, at) => `(blob) ${selector} as c${at}`).join(', ')} from ${quoted(table)}`;
  let [fetchSize, pageState]: [number, string | undefined] = [16, undefined];
  do {
    task.signal.throwIfAborted();
    const options = { prepare: true, fetchSize, pageState };
    const page: types.ResultSet = await session.run(({ client }) => client.execute(query, [], options), task);
    const rows: Row[] = page.rows.map((row) => selectors.map((_, at) => row[`c${at}`]));
    const bytes = rows.flat().reduce((sum, value) => sum + 16 + (value?.length ?? 0), 0);
    if (rows.length > 0) fetchSize = nextPageRows(rows.length, bytes);
    pageState = page.pageState;
    yield rows;
  } while (pageState);
}
