import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { cassandraConnector } from '../../../runner/connectors/cassandra/connector.ts';
import type { BoundedInput, Output } from '../../../runner/connectors/connector.ts';
import { Database } from '../../../runner/duck/database.ts';
import type { CassandraLocation } from '../../../runner/job.ts';
import { startCassandra } from '../../rig/cassandra.ts';
import { say } from '../../rig/commands.ts';
import type { Outcome } from '../workload.ts';
import { bestRates, rounds } from './best-rates.ts';
import { bareClient, reviewColumns, reviewsQuery, scanWithDriver, writeWithDriver } from './cassandra-loop.ts';
import { flatness } from './copy-memory.ts';
import { peakOfCopyJob } from './peak-of-copy.ts';

const quiet = { signal: new AbortController().signal, warn() {}, async reject() {}, progress() {} };
const common = { specPath: [], format: {} };
const inputFields = { ...common, name: 'reviews', aliases: {}, maxRejected: 0 };

/** The connector beside a bare driver loop, and a job's memory at two sizes. It reads `rows`, and writes a third as many. */
export async function cassandra({ folder }: { folder: string }, { rows }: { rows: number }): Promise<Outcome> {
  const written = Math.ceil(rows / 3);
  const server = await startCassandra({ jvmOptions: ['-Xms2g', '-Xmx2g', '-XX:+UseParallelGC'] });
  const [client, database] = [bareClient(server.address), await Database.open({})];
  const placeOf = (table: string): CassandraLocation => ({ kind: 'cassandra', servers: [server.address], table });
  const opened: (BoundedInput | Output)[] = [];
  try {
    await client.execute(
      `create keyspace bench with replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
    );
    const targets = Array.from({ length: rounds }, (_, round) => [`bare${round}`, `weir${round}`]).flat();
    for (const table of ['small', 'large', 'small_copy', 'large_copy', ...targets]) {
      await client.execute(`create table bench.${table} (${reviewColumns})`);
    }
    // This also has the server compile its code, which the first contender should not pay for.
    await writeWithDriver(client, 'bench.small', Math.ceil(rows / 10));
    await writeWithDriver(client, 'bench.large', rows);
    // Like the bare loop, the connector is connected before the clock starts.
    const outputs: Output[] = [];
    for (let round = 0; round < rounds; round++) outputs.push(await openSink(database, placeOf(`bench.weir${round}`)));
    const input = await cassandraConnector.input({ ...inputFields, location: placeOf('bench.large'), optional: false });
    opened.push(input, ...outputs);
    const query = reviewsQuery(written);
    const columns = (await database.describe(query)).map(({ name }) => name);
    const sink = await bestRates(written, {
      weir: (round) => (outputs[round] as Output).write({ query, columns, windowed: false }, 'run', quiet),
      bare: (round) => writeWithDriver(client, `bench.bare${round}`, written).then(() => written),
    });
    say(`Sink: ${comparison(sink).join(', ')}`);
    const source = await bestRates(rows, {
      weir: () => load(database, input),
      bare: async () => (await scanWithDriver(client, 'bench.large')).rows,
    });
    say(`Source: ${comparison(source).join(', ')}`);
    const small = await peakOfCopy(server.address, 'small', folder);
    const large = await peakOfCopy(server.address, 'large', folder);
    const memory = flatness(small, large);
    const totals = [await scanWithDriver(client, 'bench.large'), await scanWithDriver(client, 'bench.large_copy')];
    const pairs = Object.entries({ Sink: sink, Source: source });
    return {
      description: `Cassandra: ${written} rows of about 120 bytes written and ${rows} read, the best of ${rounds} rounds`,
      table: [
        ['', 'Weir, rows/s', 'Bare driver, rows/s', 'Share'],
        ...pairs.map(([name, rates]) => [name, ...comparison(rates)]),
      ],
      notes: [memory.note],
      targets: [
        ...pairs.map(([name, { weir, bare }]) => [`${name}: 80% of the bare driver`, weir >= 0.8 * bare] as const),
        memory.target,
      ],
      mistake: isDeepStrictEqual(totals[0], totals[1]) ? undefined : "The copy's totals are not those of its source.",
    };
  } finally {
    for (const connection of opened) await connection.close();
    database.close();
    await client.shutdown();
    await server.stop();
  }
}

function comparison({ weir, bare }: { weir: number; bare: number }): string[] {
  return [weir.toFixed(0), bare.toFixed(0), `${((100 * weir) / bare).toFixed(0)}%`];
}

function openSink(database: Database, location: CassandraLocation): Promise<Output> {
  const sink = { ...common, label: 'reviews', from: 'reviews', location, atLeastOnce: true };
  return cassandraConnector.output(sink, { ...quiet, database, bounded: true });
}

async function load(database: Database, input: BoundedInput): Promise<number> {
  const list = await input.inferColumns(database);
  const shape = { ...inputFields, ...list, used: list.columns.map(({ name }) => name) };
  await input.load(shape, 'reviews', { ...quiet, database });
  return Number((await database.read('select count(*) from reviews')).value(0, 0));
}

function peakOfCopy(address: string, name: string, folder: string): Promise<number> {
  const place = (table: string) => ({ cassandra: { servers: [address], table: `bench.${table}` } });
  return peakOfCopyJob(join(folder, `cassandra-${name}`), place(name), place(`${name}_copy`));
}
