import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { literal } from '../../../runner/duck/quote.ts';
import { say } from '../../rig/commands.ts';
import { measureTree } from '../process-tree.ts';
import { inRounds, type Spread, spreadOf } from '../rounds.ts';
import { inGroup, withMemoryLimit } from '../streams/memory-limit.ts';
import type { Engine } from './engines.ts';
import { writePrincipals } from './principals.ts';
import { type Batch, queryOf } from './queries.ts';

export interface Race {
  readonly batch: Batch;
  readonly engines: readonly Engine[];
  readonly folder: string;
  readonly principals: number;
  readonly rounds: number;
  /** Which rows of the answers are compared. */
  readonly checked?: string;
}

export interface Figures {
  readonly name: string;
  readonly wall: Spread;
  readonly cpu: Spread;
  readonly memory: Spread;
  readonly mistake?: string;
}

/** Runs the engines in turns, and holds every answer to DuckDB's. */
export async function race(terms: Race): Promise<{ input: string; figures: Figures[] }> {
  const { batch, engines, folder, checked = 'true' } = terms;
  const input = await withDuck(folder, (duck) => writePrincipals(duck, folder, terms.principals));
  const digestOf = (rows: string) =>
    withDuck(folder, async (duck) => {
      const digest = `count(*) || ' rows with the checksum ' || coalesce(sum(hash(${batch.compared})), 0)`;
      return String((await duck.runAndReadAll(`select ${digest} from ${rows} where ${checked}`)).value(0, 0));
    });
  const right = await digestOf(`(${queryOf(batch, input.path)})`);

  const runs = await inRounds(terms.rounds, engines, async ({ name, command, writesFolder, limitMiB }, round) => {
    say(`Running ${name}, round ${round}.`);
    const own = join(folder, 'batch');
    const output = join(own, 'answer.parquet');
    const run = command(batch, input.path, output);
    const usage = await (limitMiB === undefined
      ? measureTree(name, run, own)
      : withMemoryLimit(limitMiB, (procs) => measureTree(name, inGroup(procs, run), own)));
    const digest = await digestOf(`read_parquet(${literal(writesFolder ? `${output}/*.parquet` : output)})`);
    await rm(own, { recursive: true });
    return { ...usage, digest };
  });
  const figures = engines.map(({ name }, place): Figures => {
    const own = runs[place] ?? [];
    const wrong = own.find(({ digest }) => digest !== right);
    return {
      name,
      wall: spreadOf(own.map(({ wallSeconds }) => wallSeconds)),
      cpu: spreadOf(own.map(({ cpuSeconds }) => cpuSeconds)),
      memory: spreadOf(own.map(({ peakMiB }) => peakMiB)),
      mistake: wrong && `${name} has ${wrong.digest}, not ${right}.`,
    };
  });
  return { input: input.description, figures };
}

/** Closed after each use, so that it holds no memory while an engine runs. */
async function withDuck<Result>(folder: string, use: (duck: DuckDBConnection) => Promise<Result>): Promise<Result> {
  const instance = await DuckDBInstance.create(':memory:', { temp_directory: join(folder, 'spill') });
  const duck = await instance.connect();
  try {
    return await use(duck);
  } finally {
    duck.closeSync();
    instance.closeSync();
  }
}
