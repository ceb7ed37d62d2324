import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../../crds/duration.ts';
import { collect, manifestHelp } from '../job-commands.ts';
import { wholeNumber } from '../numbers.ts';

function listOf(least: number, most: number): (text: string) => number[] {
  return (text) => [...new Set(text.split(',').map(wholeNumber(least, most)))].sort((a, b) => a - b);
}

function duration(text: string): number {
  const milliseconds = parseDuration(text) ?? 0;
  if (milliseconds >= 1000 && milliseconds <= 86_400_000) return milliseconds;
  throw new InvalidArgumentError('Give a duration from 1s to 1d, such as 90s or 10m.');
}

export function addTune(program: Command, packs: readonly string[]): Command {
  program.command('trial', { hidden: true }).action(async () => (await import('./trial/serve-trial.ts')).serveTrial());
  return program
    .command('tune')
    .description("Find a job's best workers, batch size and threads, by trials on a sample of its input")
    .argument('<manifest>', manifestHelp)
    .option('--input <NAME=WHERE>', 'read an input from another place, as in weir run', collect)
    .option('--output <WHERE>', 'as in weir run; only its kind and format count, and it is never written')
    .option('--param <KEY=VALUE>', 'set a parameter', collect)
    .option('--id <ID>', 'start the names of scratch topics and groups with this (default: local.NAME)')
    .option('--kafka <HOST:PORT>', "keep a stream's scratch topics on this cluster (default: the job's home)")
    .option('--sample <ROWS>', 'rows to replay (default: up to 3000000, fewer for a slow job)', wholeNumber(1))
    .addOption(
      new Option('--budget <DURATION>', 'about the longest that it may take')
        .argParser(duration)
        .default(180_000, '3m'),
    )
    .option('--workers <LIST>', 'worker counts to try, such as 1,2,4 (default: up to the cores)', listOf(1, 256))
    .option('--batch-rows <LIST>', 'batch sizes to try (default: three that suit the sample)', listOf(100, 10_000_000))
    .option('--threads <LIST>', 'thread counts to try (default: up to the cores)', listOf(1, 256))
    .option('--rate <PER_SECOND>', 'records a second at which latency is measured', wholeNumber(1, 10_000_000))
    .option('--json', 'print the findings as JSON')
    .action(async (manifest, options) => (await import('./tune.ts')).tune(manifest, options, packs));
}
