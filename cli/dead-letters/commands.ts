import { type Command, Option } from 'commander';

const examples = `
Examples (weir dead-letters list --help shows the options):
  weir dead-letters job.yaml
  weir dead-letters job.yaml --namespace shop --kind rejected --since 2h > letters.jsonl
  weir dead-letters replay job.yaml --namespace shop --from letters.jsonl
  weir dead-letters replay batch.yaml --output again.csv`;

const collect = (value: string, earlier: string[] = []) => [...earlier, value];

export function addDeadLetters(program: Command, packFolders: readonly string[]): void {
  const parent = program
    .command('dead-letters')
    .description('List the rows that a job set aside, and send them back in')
    .addHelpText('afterAll', examples);

  const command = (name: string, description: string, output: string, limit: string) =>
    parent
      .command(name, { isDefault: name === 'list' })
      .description(description)
      .argument('<manifest>', 'a manifest, as for run, or else a file or folder of letters')
      .option('--input <NAME=WHERE>', 'as for run', collect)
      .option('--output <WHERE>', output)
      .option('--param <KEY=VALUE>', 'as for run', collect)
      .option('--id <ID>', "the job's id (default: local.NAME)")
      .option('--namespace <NAME>', 'the job runs in this namespace of a cluster')
      .option('--dead-letters <DIR>', 'the folder that run was given (default: .weir/dead-letters)')
      .option('--from <FILE>', "take the letters from this file, or -, in place of the job's own")
      .addOption(new Option('--kind <KIND>', 'only letters of this kind').choices(['rejected', 'late']))
      .option('--of <INPUT>', 'only the rows of this source or table')
      .option('--step <STEP>', 'only the rows that this step refused')
      .option('--cause <TEXT>', 'only letters whose cause holds this text')
      .option('--since <TIME>', 'only letters from this time on: ISO 8601, or an age such as 2h')
      .option('--until <TIME>', 'only letters before this time')
      .option('--limit <N>', limit)
      .option('--json', 'print JSON Lines on a terminal too');

  command(
    'list',
    'List the letters. The word "list" can be left out',
    'as for run',
    'show at most so many (default: 20 in a table, else all)',
  ).action(async (source, options) => (await import('./list.ts')).list(source, options, packFolders));
  command(
    'replay',
    'Send rows back to their topics, each once, or write them to a file',
    'write the rows to a file, a folder or -',
    'replay at most so many rows',
  )
    .option('--dry-run', 'list what would be replayed, and change nothing')
    .action(async (source, options) => (await import('./replay.ts')).replay(source, options, packFolders));
}
