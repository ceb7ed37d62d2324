import { setTimeout as pause } from 'node:timers/promises';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { auth, Client, types } from 'cassandra-driver';
import { expect, vi } from 'vitest';
import { shortWaits } from '../../rig/images/cassandra-image.ts';
import { eventually, job, type Namespace } from './namespace.ts';
import { connectionOf, store } from './store.ts';

export function cassandraStore(name: string, spec: Omit<Parameters<typeof store>[1], 'engine'>): object {
  const env = [{ name: 'JVM_EXTRA_OPTS', value: shortWaits }];
  return store(name, { engine: 'cassandra', keyspaces: [{ name: 'shop' }], env, ...spec });
}

/** As an application would connect: from the connection Secret alone. */
function clientOf(values: Record<string, string | undefined>): Client {
  const { servers = '', host = '', dataCenter, username = '', password = '', 'ca.crt': ca } = values;
  const checkName = (_: string, certificate: PeerCertificate) => checkServerIdentity(host, certificate);
  return new Client({
    contactPoints: servers.split(','),
    localDataCenter: dataCenter,
    authProvider: new auth.PlainTextAuthProvider(username, password),
    queryOptions: { consistency: types.consistencies.localQuorum },
    socketOptions: { connectTimeout: 20_000, readTimeout: 30_000 },
    ...(ca && { sslOptions: { ca, rejectUnauthorized: true, checkServerIdentity: checkName } }),
  });
}

export async function cql(values: Record<string, string | undefined>, statement: string): Promise<types.Row[]> {
  const client = clientOf(values);
  try {
    const rows: types.Row[] = [];
    for await (const row of await client.execute(statement)) rows.push(row);
    return rows;
  } finally {
    await client.shutdown();
  }
}

/** Fills a table of the keyspace shop with the ids from 0 up to `rows`. */
export function loadJob(storeName: string, rows: number, table = 'items'): object {
  return job('BatchJob', `load-${table}`, {
    resources: { requests: { cpu: '10m' } },
    steps: [{ name: 'items', sql: `select range::integer as id, md5(range::varchar) as name from range(${rows})` }],
    sinks: [{ cassandra: { store: storeName, table: `shop.${table}`, create: {} }, key: ['id'] }],
  });
}

/** Writes numbered rows, and remembers those that were acknowledged. */
export class Ledger {
  readonly #namespace: Namespace;
  readonly #store: string;
  readonly #acknowledged: number[] = [];
  #next = 0;

  constructor(namespace: Namespace, storeName: string) {
    this.#namespace = namespace;
    this.#store = storeName;
  }

  /** Writes all through a change, and resolves to the errors of the writes that failed. */
  async during(change: () => Promise<unknown>): Promise<string[]> {
    const connection = await connectionOf(this.#namespace, this.#store);
    if (this.#next === 0) await cql(connection, 'create table shop.ledger (id int primary key)');
    const failures: string[] = [];
    let writing = true;
    const writer = (async () => {
      let client = clientOf(connection);
      while (writing) {
        const id = this.#next++;
        try {
          await client.execute('insert into shop.ledger (id) values (?)', [id], { prepare: true, isIdempotent: true });
          this.#acknowledged.push(id);
          await pause(20);
        } catch (error) {
          failures.push(String(error));
          await pause(500);
          if (client.getState().getConnectedHosts().length > 0) continue;
          await client.shutdown();
          client = clientOf(connection);
        }
      }
      await client.shutdown();
    })();
    try {
      await this.#someMore();
      await change();
      await this.#someMore();
    } finally {
      writing = false;
      await writer;
    }
    return failures;
  }

  /** Every acknowledged write is there, and so are the rows of `loadJob`. */
  async expectAll(loaded: number, storeName = this.#store): Promise<void> {
    const connection = await connectionOf(this.#namespace, storeName);
    const found = new Set((await cql(connection, 'select id from shop.ledger')).map(({ id }) => id));
    expect(this.#acknowledged.filter((id) => !found.has(id))).toEqual([]);
    expect(await cql(connection, 'select id from shop.items')).toHaveLength(loaded);
  }

  #someMore(): Promise<void> {
    const before = this.#acknowledged.length;
    return vi.waitFor(() => expect(this.#acknowledged.length).toBeGreaterThan(before + 20), eventually);
  }
}
