import { run } from '../../rig/commands.ts';
import type { Trial } from '../trial.ts';

export interface Sample {
  /** Of the largest worker. */
  readonly residentBytes: number;
  readonly internalBytes: number;
}

export async function takeSample(trial: Trial): Promise<Sample> {
  const kibibytes = await run(['ps', '-o', 'rss=', '-p', trial.workers.map(({ pid }) => pid).join()]);
  return {
    residentBytes: 1024 * Math.max(...kibibytes.trim().split(/\s+/).map(Number)),
    internalBytes: await trial.internalBytes(),
  };
}

export interface Outcome {
  readonly seed: number;
  readonly seconds: number;
  readonly records: number;
  readonly kinds: readonly string[];
  readonly samples: readonly Sample[];
  readonly problems: readonly string[];
}

export function report({ seed, seconds, records, kinds, samples, problems }: Outcome): string {
  const row = (name: string, ...cells: (string | number)[]): string =>
    name.padEnd(34) + cells.map((cell) => String(cell).padStart(12)).join('');
  const third = Math.ceil(samples.length / 3);
  const peaks = (figure: keyof Sample): string[] =>
    [samples.slice(0, third), samples.slice(-third)].map((part) =>
      part.length > 0 ? `${(Math.max(...part.map((sample) => sample[figure])) / 2 ** 20).toFixed(1)} MiB` : 'unknown',
    );
  return [
    `Seed ${seed}: ${kinds.length} faults and ${records.toLocaleString('en-US')} records in ${Math.round(seconds)} s.`,
    '',
    ...[...new Set(kinds)].sort().map((kind) => row(kind, kinds.filter((other) => other === kind).length)),
    '',
    row('Peak', 'first third', 'last third'),
    row('memory of a worker', ...peaks('residentBytes')),
    row('internal topics', ...peaks('internalBytes')),
    '',
    ...(problems.length > 0 ? problems : ['No row was lost or repeated.']),
  ].join('\n');
}
