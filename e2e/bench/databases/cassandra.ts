import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Client } from 'cassandra-driver';
import { Database } from '../../../runner/duck/database.ts';
import { literal } from '../../../runner/duck/quote.ts';
import { startCassandra } from '../../rig/cassandra.ts';
import { RigError, say } from '../../rig/commands.ts';
import { waitUntil } from '../../rig/wait.ts';
import { TimedProcess, type Usage } from '../timed-process.ts';
import { weirCommand } from '../weir-command.ts';
import type { Outcome } from '../workload.ts';
import {
  bareClient,
  reviewColumns,
  reviewsQuery,
  scanWithDriver,
  type Totals,
  writeWithDriver,
} from './cassandra-loop.ts';

interface Round {
  readonly rows: number;
  readonly sink: Usage;
  readonly source: Usage;
  readonly driverSeconds: { readonly sink: number; readonly source: number };
  readonly isRight: boolean;
}

// It uses every column, so that Weir reads as much as the driver's loop.
const totalsQuery = `select count(*) as rows, sum(stars) as stars, sum(length(body)) as letters,
  max(id) as id, max(hotel) as hotel, max(score) as score, max(posted) as posted from reviews`;

/** Writes and scans `rows` rows and a tenth of them, with Weir and with a bare loop of the driver. */
export async function cassandra({ folder }: { folder: string }, { rows }: { rows: number }): Promise<Outcome> {
  const server = await startCassandra({ jvmOptions: ['-Xms2g', '-Xmx2g', '-XX:+UseParallelGC'] });
  const client = bareClient(server.address);
  try {
    await client.execute(
      `create keyspace bench with replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
    );
    // The server's code is compiled as it runs, which the first contender should not pay for.
    await client.execute(`create table bench.warm (${reviewColumns})`);
    await writeWithDriver(client, 'bench.warm', Math.ceil(rows / 10));
    for (let pass = 0; pass < 3; pass++) await scanWithDriver(client, 'bench.warm');
    const small = await round(client, server.address, folder, Math.ceil(rows / 10));
    return outcomeOf(small, await round(client, server.address, folder, rows));
  } finally {
    await client.shutdown();
    await server.stop();
  }
}

async function round(client: Client, address: string, folder: string, rows: number): Promise<Round> {
  say(`Writing and scanning ${rows} rows.`);
  const [byDriver, byWeir] = [`bench.driver${rows}`, `bench.weir${rows}`];
  for (const table of [byDriver, byWeir]) await client.execute(`create table ${table} (${reviewColumns})`);
  const [input, result] = [join(folder, `reviews${rows}.parquet`), join(folder, `totals${rows}.jsonl`)];
  const database = await Database.open();
  await database.run(`copy (${reviewsQuery(rows)}) to ${literal(input)}`);
  const [expected] = await database.rows(totalsQuery.replace(/reviews$/, literal(input)));
  database.close();
  const table = { cassandra: { servers: [address], table: byWeir } };

  const driverSink = await timed(() => writeWithDriver(client, byDriver, rows));
  const sink = await runWeir(join(folder, `sink${rows}`), {
    sources: [{ name: 'reviews', file: { path: input } }],
    steps: [{ name: 'copied', sql: 'from reviews' }],
    sinks: [table],
  });
  // Both scan the same table, after a scan that neither pays for.
  await scanWithDriver(client, byWeir);
  const driverSource = await timed(() => scanWithDriver(client, byWeir));
  const source = await runWeir(join(folder, `source${rows}`), {
    sources: [{ name: 'reviews', ...table }],
    steps: [{ name: 'totals', sql: totalsQuery }],
    sinks: [{ file: { path: result } }],
  });
  const answers: unknown[] = [driverSource.result, JSON.parse(await readFile(result, 'utf8'))];
  const isRight = answers.every((answer) => isDeepStrictEqual(totalsOf(answer), totalsOf(expected)));
  return { rows, sink, source, driverSeconds: { sink: driverSink.seconds, source: driverSource.seconds }, isRight };
}

function totalsOf(answer: unknown): number[] {
  const { rows, stars, letters } = answer as Totals;
  return [rows, stars, letters].map(Number);
}

async function timed<Result>(work: () => Promise<Result>): Promise<{ result: Result; seconds: number }> {
  const began = performance.now();
  return { result: await work(), seconds: (performance.now() - began) / 1000 };
}

async function runWeir(folder: string, spec: object): Promise<Usage> {
  const manifest = { apiVersion: 'weir.dev/v1alpha1', kind: 'BatchJob', metadata: { name: 'bench' }, spec };
  await writeFile(`${folder}.yaml`, JSON.stringify(manifest));
  const weir = new TimedProcess(weirCommand('run', `${folder}.yaml`), folder);
  await waitUntil('Weir has ended', 3600, () => !weir.running);
  const usage = await weir.end();
  if (usage.exitCode !== 0) throw new RigError(`Weir ended with code ${usage.exitCode}:\n${weir.printed()}`);
  return usage;
}

function outcomeOf(small: Round, large: Round): Outcome {
  const parts = ['sink', 'source'] as const;
  const share = (round: Round, part: 'sink' | 'source'): number => round.driverSeconds[part] / round[part].wallSeconds;
  const count = (value: number): string => Math.round(value).toLocaleString('en');
  return {
    description: 'Rows of six columns and about 120 bytes, to and from one Cassandra node on the same machine.',
    table: [
      ['', 'Rows', 'Driver, rows/s', 'Weir, rows/s', 'Share', 'Weir, CPU s', 'Weir, peak MiB'],
      ...parts.flatMap((part) =>
        [small, large].map((round) => [
          part,
          count(round.rows),
          count(round.rows / round.driverSeconds[part]),
          count(round.rows / round[part].wallSeconds),
          `${count(100 * share(round, part))}%`,
          round[part].cpuSeconds.toFixed(1),
          count(round[part].peakMiB),
        ]),
      ),
    ],
    notes: ["Weir's time is that of the whole command. The driver's is that of its loop, already connected and warm."],
    targets: parts.flatMap((part) => [
      [`the ${part} at 80% of the driver's rate`, share(large, part) >= 0.8] as const,
      [
        `the ${part} within 1.5 times the memory at ten times the rows`,
        large[part].peakMiB <= 1.5 * small[part].peakMiB,
      ] as const,
    ]),
    mistake: small.isRight && large.isRight ? undefined : 'the totals of the table are not those of the input',
  };
}
