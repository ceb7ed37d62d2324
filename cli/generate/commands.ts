import { pathToFileURL } from 'node:url';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { DatabaseGenerator, Generator } from '../../runner/generator.ts';
import { findGeneratorModules } from '../../runner/manifest/packs.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { numberOrMax, wholeNumber } from '../numbers.ts';
import { defaultPartitions } from '../topic-writer.ts';
import { type GenerateOptions, generate } from './generate.ts';
import { generateDatabase } from './generate-database.ts';

type AnyGenerator = Generator | DatabaseGenerator;

const parseRate = numberOrMax('a number of events a minute');

/** Gives `weir generate` one command for each generator of the packs that are present. */
export async function addGenerators(parent: Command, packFolders: readonly string[]): Promise<void> {
  for (const path of findGeneratorModules(packFolders)) {
    const { generators = [] }: { generators?: readonly AnyGenerator[] } = await import(pathToFileURL(path).href);
    for (const generator of generators) {
      if (!parent.commands.some((command) => command.name() === generator.name)) addGenerator(parent, generator);
    }
  }
  if (parent.commands.length === 0) {
    throw new UsageError(["No pack here has a generator. Use a pack's image, such as weir/imdb, or set WEIR_PACKS."]);
  }
}

function addGenerator(parent: Command, generator: AnyGenerator): void {
  const command = parent.command(generator.name).description(generator.description);
  const own = generator.options.map(({ name, value, description }) => new Option(`--${name} <${value}>`, description));
  for (const option of own) command.addOption(option);
  const ownValues = () =>
    Object.fromEntries(own.map((option) => [option.name(), command.getOptionValue(option.attributeName())]));
  const seed = new Option('--seed <N>', 'the same seed gives the same rows (default: a new one)').argParser(
    wholeNumber(0),
  );

  if ('collections' in generator) {
    command
      .addOption(seed)
      .requiredOption('--output <WHERE>', 'a folder, or mongodb://host:port/database')
      .action((options: { output: string; seed?: number }) =>
        generateDatabase(generator, { ...options, own: ownValues() }),
      );
    return;
  }
  if (generator.defaultRate !== undefined) {
    command
      .option('--rate <PER_MINUTE>', 'the mean rate, or "max" for no limit', parseRate, generator.defaultRate)
      .option('--count <N>', 'stop after this many; a file or - is then written at once', wholeNumber(1))
      .option('--start <TIME>', 'simulate times from this one on, and write at once', parseTime)
      .option('--live', 'keep pace with the clock, even with --count or --start');
  }
  if (generator.defaultRate !== undefined || generator.seeded) command.addOption(seed);
  const formatHelp = `default: by extension, or ${generator.defaultFormat ?? 'tsv'}`;
  command
    .requiredOption('--output <WHERE>', 'a file, - or kafka://host:port/topic')
    .addOption(new Option('--format <TYPE>', formatHelp).choices(['tsv', 'csv', 'jsonl']))
    .option('--partitions <N>', 'for a topic that has to be created', wholeNumber(1, 10_000), defaultPartitions)
    .action((options: Omit<GenerateOptions, 'own'>) => generate(generator, { ...options, own: ownValues() }));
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
