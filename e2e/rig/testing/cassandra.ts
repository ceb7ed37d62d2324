import { randomBytes } from 'node:crypto';
import { Client } from 'cassandra-driver';
import { afterAll, describe, inject } from 'vitest';
import type {} from './cassandra-setup.ts';

let client: Client | undefined;

/** A suite that needs Cassandra. It is skipped where there is none; the project's setup says why. */
export function describeCassandra(name: string, suite: () => void): void {
  const server = inject('cassandraServer');
  if (server === undefined) throw new Error('Name this file *.cassandra.test.ts, so that a server is started for it.');
  describe.skipIf(server === null)(name, () => {
    afterAll(async () => {
      await client?.shutdown();
      client = undefined;
    });
    suite();
  });
}

/** The `host:port` of the node that all tests share. It asks for no login. */
export function cassandraServer(): string {
  // Vitest also runs the body of a skipped suite, to list its tests.
  return inject('cassandraServer') ?? 'no-server.invalid:9042';
}

/** Runs a statement on the shared node with the bare driver, and returns all its rows. */
export async function cql(text: string, params: unknown[] = []): Promise<Record<string, unknown>[]> {
  client ??= new Client({
    contactPoints: [cassandraServer()],
    localDataCenter: 'datacenter1',
    isMetadataSyncEnabled: false,
    socketOptions: { connectTimeout: 60_000, readTimeout: 60_000 },
  });
  const rows: Record<string, unknown>[] = [];
  for await (const row of await client.execute(text, params, { prepare: params.length > 0 })) rows.push({ ...row });
  return rows;
}

/** A name for a keyspace that no other test uses. It is not created. */
export function uniqueKeyspace(prefix: string): string {
  return `${prefix}_${randomBytes(4).toString('hex')}`;
}
