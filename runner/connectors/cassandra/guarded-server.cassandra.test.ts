import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { type CassandraServer, startCassandra } from '../../../e2e/rig/cassandra.ts';
import { describeCassandra } from '../../../e2e/rig/testing/cassandra.ts';
import type { CassandraLocation } from '../../job.ts';
import { useConnectors } from '../testing/harness.ts';
import { Scan, valuesOf } from './scan.ts';
import { Session } from './session.ts';
import { type CqlTable, findTable } from './table.ts';

const { open, write, read, differences } = useConnectors();

// A login cannot be optional, and a crash would disturb other files, so these tests have a node to themselves.
describeCassandra('a Cassandra node with a login and TLS', () => {
  let server: CassandraServer;
  beforeAll(async () => {
    server = await startCassandra({ secure: true, durable: true });
  });
  afterAll(() => server?.stop());
  beforeEach(() => {
    vi.stubEnv('WEIR_SECRET_ADMIN_USERNAME', 'cassandra');
    vi.stubEnv('WEIR_SECRET_ADMIN_PASSWORD', 'cassandra');
    vi.stubEnv('WEIR_SECRET_CA_CA_CRT', server.certificate);
  });
  afterEach(() => void vi.unstubAllEnvs());

  const at = (fields: Partial<CassandraLocation>): CassandraLocation => ({
    kind: 'cassandra',
    servers: [server.address.replace('127.0.0.1', 'localhost')],
    table: 'system.local',
    ...fields,
  });
  const admin = { secret: 'admin', tls: true, caSecret: 'ca' };
  const nameAt = async (fields: Partial<CassandraLocation>) =>
    (await read(at(fields), { columns: 'cluster_name varchar' })).rows;
  const refusal = (reason: string, text: string) => ({
    reason,
    permanent: true,
    message: expect.stringContaining(text),
  });

  test('lets a job in by Secrets, or by variables', async () => {
    expect(await nameAt(admin)).toEqual([{ cluster_name: 'weir' }]);
    await expect(nameAt({ fromEnvironment: true })).rejects.toMatchObject(
      refusal('LoginRefused', 'Set WEIR_CASSANDRA_USERNAME'),
    );
    vi.stubEnv('WEIR_CASSANDRA_USERNAME', 'cassandra');
    vi.stubEnv('WEIR_CASSANDRA_PASSWORD', 'cassandra');
    vi.stubEnv('WEIR_CASSANDRA_CA_CRT', server.certificate);
    expect(await nameAt({ fromEnvironment: true })).toEqual([{ cluster_name: 'weir' }]);
  });

  test('is not trusted without its CA, or under another name', async () => {
    await expect(nameAt({ ...admin, caSecret: undefined })).rejects.toMatchObject(
      refusal('TlsRefused', 'not signed by a public CA'),
    );
    await expect(nameAt({ ...admin, servers: [server.address] })).rejects.toMatchObject(
      refusal('TlsRefused', 'is for DNS:localhost'),
    );
  });

  test('says what is wrong with a login or a role, and shows no password', async () => {
    vi.stubEnv('WEIR_SECRET_JOB_USERNAME', 'job');
    vi.stubEnv('WEIR_SECRET_JOB_PASSWORD', 'mistyped');
    const session = await Session.open(at(admin));
    await session.run(({ client }) => client.execute(`create role job with login = true and password = 'open sesame'`));
    await session.close();
    const error = await nameAt({ secret: 'job' }).catch((error) => error);
    expect(error).toMatchObject(refusal('LoginRefused', 'WEIR_SECRET_JOB_PASSWORD'));
    expect(error.message).not.toContain('mistyped');
    vi.stubEnv('WEIR_SECRET_JOB_PASSWORD', 'open sesame');
    const creating = write(at({ secret: 'job', table: 'closed.t', create: {} }), 'select 1 as id', { key: ['id'] });
    await expect(creating).rejects.toMatchObject(refusal('AccessDenied', 'CREATE permission'));
  });

  test('a crash in the middle of a scan or a write, or after the write of a stream, loses and repeats nothing', async () => {
    const [scanned, written, streamed] = ['scanned', 'written', 'streamed'].map((name) =>
      at({ ...admin, table: `crash.${name}`, create: { partitionKey: ['part'] } }),
    ) as [CassandraLocation, CassandraLocation, CassandraLocation];
    const keyed = { key: ['part', 'id'] };
    const rows = `select (case when range < 1200 then 0 else range end)::integer as part, range::integer as id from range(2000)`;
    await write(scanned, rows, keyed);
    const warnings: string[] = [];
    const warn = (message: string) => void warnings.push(message);
    const session = await Session.open(scanned);
    const table = (await findTable(session)) as CqlTable;
    const pages = new Scan(session, table, table.columns.slice(1), { warn }).within({})[Symbol.asyncIterator]();
    const ids: number[] = [];
    const scanUntil = async (isEnough: () => boolean) => {
      for (let page = await pages.next(); !page.done; page = await pages.next()) {
        ids.push(...(valuesOf(page.value)[0] as number[]));
        if (isEnough()) return;
      }
    };
    await scanUntil(() => ids.length > 0);

    // The letter for the null key comes while other rows are in flight, and more are yet to be sent.
    const { output } = await open(written, keyed, { warn });
    const stream = await open(streamed, keyed, { bounded: false });
    const votes = (n: number) => `select 0 as part, range::integer as id, ${n} as n from range(50)`;
    await stream.write(votes(2));
    let restarted: Promise<void> | undefined;
    let scanning: Promise<void> | undefined;
    let letters = 0;
    const crash = async (some: readonly unknown[]) => {
      letters += some.length;
      if (restarted) return;
      await stream.write(votes(1));
      await server.kill();
      restarted = server.restart();
      scanning = scanUntil(() => false);
    };
    const query = `${rows} union all select null, range::integer from range(30)`;
    expect(await output.write({ query, columns: keyed.key, windowed: false }, 'run', { reject: crash })).toBe(2000);
    await Promise.all([restarted, scanning]);
    await session.close();

    expect(letters).toBe(30);
    expect(ids.sort((a, b) => a - b)).toEqual([...Array(2000).keys()]);
    expect(await differences((await read(written)).table, rows)).toEqual([]);
    // The stream writes no more, and is not closed.
    const lost = async () => differences((await read(streamed)).table, `select part, id, n from (${votes(1)})`);
    await expect.poll(lost, { timeout: 120_000, interval: 500 }).toEqual([]);
    for (const name of ['scanned', 'written'])
      expect(warnings).toContainEqual(expect.stringMatching(`crash.${name}.*Trying again`));
  });
});
