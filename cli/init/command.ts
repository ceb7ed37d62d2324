import { type Command, Option } from 'commander';
import { unusedOption } from '../kubectl-options.ts';

const examples = `
Examples:
  weir init votes.csv
  weir init kafka://localhost:9092/orders --name sales --time placed_at
  weir init 'logs/*.csv.gz' --no-time --input-format dateOrder=dmy
  weir init --package balances -n shop -o json`;

export function addInit(program: Command): void {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  program
    .command('init')
    .description('Write a working job and its test from a sample of your data, or a TypeScript package')
    .argument('[sample]', 'a path, a glob, -, or an s3://, kafka://, mongodb:// or cassandra:// URL')
    .option('--name <NAME>', "the job's name, and that of its files (default: the sample's)")
    .option('--time <COLUMN>', 'the event time of a StreamJob (default: found in the sample)')
    .option('--no-time', 'write a BatchJob, although the sample has a time')
    .option('--input-format <SETTING=VALUE>', 'say how the sample is written, as in dateOrder=dmy', collect)
    .addOption(
      new Option('--package <FOLDER>', 'write a package with a function, tests and a Containerfile').conflicts([
        'time',
        'inputFormat',
      ]),
    )
    .option('-n, --namespace <NAME>', 'the namespace in the manifest (default: none, so that kubectl chooses)')
    .addOption(unusedOption('--context <NAME>'))
    .addOption(new Option('-o, --output <FORMAT>', 'print what was written for a program').choices(['json']))
    .addHelpText('after', examples)
    .action(async (sample, options) => (await import('./init.ts')).init(sample, options));
}
