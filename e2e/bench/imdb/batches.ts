import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { sparkVersion } from '../../../crds/spark.ts';
import { literal } from '../../../runner/duck/quote.ts';
import { type Command, say } from '../../rig/commands.ts';
import { fetchSpark } from '../../rig/spark.ts';
import { measureTree } from '../process-tree.ts';
import { inGroup, withMemoryLimit } from '../streams/memory-limit.ts';
import type { Usage } from '../timed-process.ts';
import { weirCommand } from '../weir-command.ts';
import type { Workload } from '../workload.ts';
import { readPrincipals, writePrincipals } from './principals.ts';

interface Batch {
  readonly name: 'top-actors' | 'friends';
  /** Over the relation `roles`, for DuckDB alone. */
  readonly sql: string;
  /** The columns that every engine's answer has. */
  readonly compared: string;
}

interface Engine {
  readonly name: string;
  readonly isPeer?: true;
  /** Spark makes a folder of `output`. */
  readonly writesFolder?: true;
  readonly limitMiB?: number;
  command(output: string): Command;
}

const smallWorkerMiB = 512;
const besideThis = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

export const topActors = compare({
  name: 'top-actors',
  sql: 'select nconst, count(distinct tconst) as titles from roles group by nconst order by titles desc, nconst limit 10',
  compared: 'nconst, titles',
});

export const friends = compare({
  name: 'friends',
  sql: `select a.nconst, list_sort(list(distinct b.nconst)) as friends
        from roles a join roles b on a.tconst = b.tconst and a.nconst <> b.nconst group by a.nconst`,
  compared: 'nconst, friends',
});

/** DuckDB alone is first, and gives the answer that the others are held to. */
function enginesFor({ name, sql }: Batch, input: string, sparkHome: string): Engine[] {
  const weir = (output: string, ...options: string[]) =>
    weirCommand('run', `imdb/${name}`, '--input', `principals=${input}`, '--output', output, ...options);
  const roles = `select tconst, nconst from ${readPrincipals(input)} where category in ('actor', 'actress')`;
  const withSpark = ['env', `SPARK_HOME=${sparkHome}`, 'SPARK_LOCAL_IP=127.0.0.1'] as const;
  const sparkSettings = ['ui.enabled=false', 'sql.shuffle.partitions=8', 'local.dir=.', 'log.level=WARN'];
  return [
    {
      name: 'DuckDB alone',
      command: (output) => [
        process.execPath,
        besideThis('duckdb-alone.js'),
        `copy (with roles as (${roles}) ${sql}) to ${literal(output)}`,
      ],
    },
    { name: 'Weir, one worker', command: (output) => weir(output) },
    { name: `Weir, one worker in ${smallWorkerMiB} MiB`, limitMiB: smallWorkerMiB, command: (output) => weir(output) },
    { name: 'Weir, two workers', command: (output) => weir(output, '--workers=2') },
    { name: 'Weir on Spark', command: (output) => [...withSpark, ...weir(output, '--workers=2', '--engine=spark')] },
    {
      name: `Spark ${sparkVersion} alone`,
      isPeer: true,
      writesFolder: true,
      command: (output) => [
        ...withSpark,
        join(sparkHome, 'bin/spark-submit'),
        ...['--master=local[2]', '--driver-memory=4g', '--driver-java-options=-XX:+UseParallelGC'],
        ...sparkSettings.flatMap((setting) => ['--conf', `spark.${setting}`]),
        ...[besideThis('spark_alone.py'), name, input, output],
      ],
    },
  ];
}

function compare(batch: Batch): Workload {
  return async ({ folder }, { principals, peers }) => {
    const instance = await DuckDBInstance.create();
    const duck = await instance.connect();
    try {
      const input = await writePrincipals(duck, folder, principals);
      const engines = enginesFor(batch, input.path, await fetchSpark()).filter(({ isPeer }) => peers || !isPeer);
      const runs: (Usage & { name: string; digest: string })[] = [];
      for (const [index, { name, command, writesFolder, limitMiB }] of engines.entries()) {
        say(`Running ${name}.`);
        const own = join(folder, `${batch.name}-${index}`);
        const output = join(own, 'answer.parquet');
        const usage = await (limitMiB === undefined
          ? measureTree(name, command(output), own)
          : withMemoryLimit(limitMiB, (procs) => measureTree(name, inGroup(procs, command(output)), own)));
        runs.push({
          name,
          ...usage,
          digest: await digestOf(duck, batch, writesFolder ? `${output}/*.parquet` : output),
        });
        await rm(own, { recursive: true });
      }
      const wrong = runs.filter(({ digest }) => digest !== runs[0]?.digest);
      return {
        description: `imdb/${batch.name} on ${input.description}, TSV to Parquet`,
        table: [
          ['Engine', 'Wall', 'CPU', 'Peak memory', 'Answer'],
          ...runs.map((run) => [
            run.name,
            ...[run.wallSeconds, run.cpuSeconds].map((seconds) => `${seconds.toFixed(1)} s`),
            `${Math.round(run.peakMiB)} MiB`,
            wrong.includes(run) ? 'WRONG' : 'right',
          ]),
        ],
        targets: [],
        mistake:
          wrong.map(({ name, digest }) => `${name} has ${digest}, not ${runs[0]?.digest}.`).join(' ') || undefined,
      };
    } finally {
      duck.closeSync();
      instance.closeSync();
    }
  };
}

async function digestOf(duck: DuckDBConnection, { compared }: Batch, files: string): Promise<string> {
  const digest = `count(*) || ' rows with the checksum ' || coalesce(sum(hash(${compared})), 0)`;
  return String((await duck.runAndReadAll(`select ${digest} from read_parquet(${literal(files)})`)).value(0, 0));
}
