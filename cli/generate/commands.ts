import { pathToFileURL } from 'node:url';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Generator } from '../../runner/generator.ts';
import { findGeneratorModules } from '../../runner/manifest/packs.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { type GenerateOptions, generate } from './generate.ts';

const defaultPartitions = 4;

/** Gives `weir generate` one command for each generator of the packs that are present. */
export async function addGenerators(parent: Command, packFolders: readonly string[]): Promise<void> {
  for (const path of findGeneratorModules(packFolders)) {
    const { generators = [] }: { generators?: readonly Generator[] } = await import(pathToFileURL(path).href);
    for (const generator of generators) {
      if (!parent.commands.some((command) => command.name() === generator.name)) addGenerator(parent, generator);
    }
  }
  if (parent.commands.length === 0) {
    throw new UsageError(["No pack here has a generator. Use a pack's image, such as weir/imdb, or set WEIR_PACKS."]);
  }
}

function addGenerator(parent: Command, generator: Generator): void {
  const command = parent.command(generator.name).description(generator.description);
  const own = generator.options.map(({ name, value, description }) => new Option(`--${name} <${value}>`, description));
  for (const option of own) command.addOption(option);

  if (generator.defaultRate !== undefined) {
    command
      .option('--rate <PER_MINUTE>', 'the mean rate, or "max" for no limit', parseRate, generator.defaultRate)
      .option('--count <N>', 'stop after this many; a file or - is then written at once', wholeNumber(1))
      .option('--seed <N>', 'the same seed gives the same rows (default: a new one)', wholeNumber(0))
      .option('--start <TIME>', 'simulate times from this one on, and write at once', parseTime)
      .option('--live', 'keep pace with the clock, even with --count or --start');
  }
  command
    .requiredOption('--output <WHERE>', 'a file, - or kafka://host:port/topic')
    .addOption(new Option('--format <TYPE>', 'default: by extension, or tsv').choices(['tsv', 'csv', 'jsonl']))
    .option('--partitions <N>', 'for a topic that has to be created', wholeNumber(1, 10_000), defaultPartitions)
    .action((options: Omit<GenerateOptions, 'own'>) =>
      generate(generator, {
        ...options,
        own: Object.fromEntries(own.map((option) => [option.name(), command.getOptionValue(option.attributeName())])),
      }),
    );
}

function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const number = text.trim() === '' ? Number.NaN : Number(text.replaceAll('_', ''));
    if (Number.isInteger(number) && number >= least && number <= most) return number;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number, ${range}.`);
  };
}

function parseRate(text: string): number | 'max' {
  if (text === 'max') return text;
  const rate = Number(text.replaceAll('_', ''));
  if (rate >= 0.001 && Number.isFinite(rate)) return rate;
  throw new InvalidArgumentError('Give a number of events a minute, at least 0.001, or "max".');
}

function parseTime(text: string): number {
  if (text === 'now') return Date.now();
  const [, date, clock = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const time = Date.parse(`${date}T${clock}${zone}`);
  // Date.parse takes the 30th of February for a day in March.
  if (date && !Number.isNaN(time) && new Date(date).toISOString().startsWith(date)) return time;
  throw new InvalidArgumentError('Give a time such as 2025-01-31T12:00:00Z, or "now". Without a zone it is UTC.');
}
