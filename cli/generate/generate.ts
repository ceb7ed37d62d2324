import { createHash, randomInt } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { randomLcg } from 'd3-random';
import type { GeneratedFormat, Generator } from '../../runner/generator.ts';
import type { Location } from '../../runner/job.ts';
import { describePlace, parsePlace, typeByExtension } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { formatCount, formatElapsed } from '../figures.ts';
import { expandPlace } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import { readLines } from './read-lines.ts';
import { arrivals, chooseSchedule, type Timing } from './schedule.ts';
import { openTarget } from './targets.ts';

export interface GenerateOptions extends Partial<Timing> {
  readonly output: string;
  readonly format?: GeneratedFormat;
  readonly partitions: number;
  readonly seed?: number;
  /** The generator's own options. */
  readonly own: Readonly<Record<string, string | undefined>>;
}

export async function generate(generator: Generator, options: GenerateOptions): Promise<void> {
  const refuseOutput = (message: string) => refuse(`--output ${options.output}: ${message}`);
  const location = parsePlace(expandPlace(options.output), refuseOutput) ?? refuseOutput('this is no place.');
  const seed = options.seed ?? randomInt(1_000_000);
  const terminal = new Terminal();
  const warn = (message: string) => terminal.say(`Warning: ${message}`);
  const rows = await generator.open({
    options: options.own,
    format: chooseFormat(location, options.format, generator.defaultFormat),
    random: seededRandom(seed, 'rows'),
    readLines,
    readRows: async (path, shape) => (await import('./read-rows.ts')).readRows(expandPlace(path), shape, warn),
    warn,
    refuse,
  });

  const timing = rows.total === undefined ? options : { count: rows.total, start: 0 };
  const schedule = chooseSchedule({ ...timing, rate: options.rate ?? 'max' }, location.kind === 'kafka');
  const target = await openTarget(location, options.partitions);
  const began = Date.now();
  const signal = onStopSignals();
  let written = 0;
  const progress = () => `${formatCount(written)} ${generator.name} to ${describePlace(location)}`;

  if (schedule.kind === 'paced') {
    terminal.say(`Writing about ${schedule.rate} ${generator.name} a minute to ${describePlace(location)}.`);
  }
  if (location.kind !== 'standard') terminal.showProgress(() => `Wrote ${progress()}`);
  try {
    if (rows.header !== undefined && location.kind !== 'kafka') await target.write(`${rows.header}\n`);
    for await (const times of arrivals(schedule, seededRandom(seed, 'arrivals'), signal)) {
      await target.write(rows.next(times));
      written += times.length;
      // Standard output can be synchronous, which would leave signals unheard.
      await nextTurn();
    }
  } finally {
    terminal.hideProgress();
    await target.close();
  }
  const repeat = rows.total === undefined || generator.seeded ? `, with --seed ${seed}` : '';
  terminal.say(`Wrote ${progress()} in ${formatElapsed(Date.now() - began)}${repeat}.`);
}

export function refuse(message: string): never {
  throw new UsageError([message]);
}

function chooseFormat(location: Location, asked?: GeneratedFormat, usual: GeneratedFormat = 'tsv'): GeneratedFormat {
  const type = typeByExtension(location);
  return type === 'parquet' ? 'jsonl' : (asked ?? type ?? usual);
}

// Hashed, because the generator's first numbers are nearly the same for nearby seeds.
export function seededRandom(seed: number, purpose: string): () => number {
  return randomLcg(createHash('sha256').update(`${purpose} ${seed}`).digest().readUInt32BE() / 2 ** 32);
}
