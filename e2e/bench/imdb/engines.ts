import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sparkVersion } from '../../../crds/spark.ts';
import { literal } from '../../../runner/duck/quote.ts';
import type { Command } from '../../rig/commands.ts';
import { weirCommand } from '../weir-command.ts';
import { type Batch, queryOf } from './queries.ts';

/** One way to run a batch, from a TSV file to Parquet. */
export interface Engine {
  readonly name: string;
  /** Spark makes a folder of `output`. */
  readonly writesFolder?: true;
  readonly limitMiB?: number;
  command(batch: Batch, input: string, output: string): Command;
}

const smallWorkerMiB = 512;
const besideThis = (file: string): string => fileURLToPath(new URL(file, import.meta.url));
const withSpark = (home: string) => ['env', `SPARK_HOME=${home}`, 'SPARK_LOCAL_IP=127.0.0.1'] as const;

function weirWith(...options: string[]): Engine['command'] {
  return ({ name }, input, output) =>
    weirCommand('run', `imdb/${name}`, '--input', `principals=${input}`, '--output', output, ...options);
}

export const weir: Engine = { name: 'Weir', command: weirWith() };

export const duckdbAlone: Engine = {
  name: 'DuckDB alone',
  command: (batch, input, output) => [
    process.execPath,
    besideThis('duckdb-alone.js'),
    `copy (${queryOf(batch, input)}) to ${literal(output)}`,
  ],
};

export function sparkAlone(home: string): Engine {
  const settings = ['ui.enabled=false', 'sql.shuffle.partitions=8', 'local.dir=.', 'log.level=WARN'];
  return {
    name: `Spark ${sparkVersion} alone`,
    writesFolder: true,
    command: ({ name }, input, output) => [
      ...withSpark(home),
      join(home, 'bin/spark-submit'),
      ...['--master=local[2]', '--driver-memory=4g', '--driver-java-options=-XX:+UseParallelGC'],
      ...settings.flatMap((setting) => ['--conf', `spark.${setting}`]),
      ...[besideThis('spark_alone.py'), name, input, output],
    ],
  };
}

export function weirsOtherWays(sparkHome: string): Engine[] {
  const onSpark = weirWith('--workers=2', '--engine=spark');
  return [
    { ...weir, name: `Weir in ${smallWorkerMiB} MiB`, limitMiB: smallWorkerMiB },
    { name: 'Weir, two workers', command: weirWith('--workers=2') },
    { name: 'Weir on Spark', command: (...run) => [...withSpark(sparkHome), ...onSpark(...run)] },
  ];
}
