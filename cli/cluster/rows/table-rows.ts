import { Session } from '../../../runner/connectors/cassandra/session.ts';
import { findTable } from '../../../runner/connectors/cassandra/table.ts';
import type { CassandraLocation } from '../../../runner/job.ts';
import type { FeedOptions, Rows } from './feed.ts';

/** The rows that come first in the ring. Cassandra can find neither the latest nor new ones without reading all. */
export async function* tableRows(location: CassandraLocation, { limit, follow, signal, warn }: FeedOptions): Rows {
  // A sink's level may be one that reads cannot have.
  const session = await Session.open({ ...location, consistency: undefined });
  try {
    const table = await findTable(session, { signal, warn });
    const query = `select json * from ${table?.quoted} limit ${limit}`;
    const read = () => session.run(({ client }) => client.execute(query, [], { fetchSize: limit }), { signal, warn });
    yield table && limit > 0 ? (await read()).rows.map((row) => String(row.get(0))) : [];
    if (follow) warn('Cassandra does not tell of new rows. To follow the results, add a Kafka sink to the job.');
  } finally {
    await session.close();
  }
}
