import { type Command, Option } from 'commander';
import { examples } from './examples.ts';
import { wholeNumber } from './numbers.ts';

export const manifestHelp = 'a YAML or JSON file, - for standard input, or a packaged pipeline such as imdb/top3';
export const collect = (value: string, earlier: string[] = []) => [...earlier, value];

/** `run`, `check` and `explain`, which take a manifest and the same overrides. */
export function addJobCommands(program: Command, packs: readonly string[]): void {
  jobCommand(program, 'run', 'Run a job here')
    .argument('<manifest>', manifestHelp)
    .option('--drain', 'stop at the present end of a stream, and close every window for good')
    .option('--dead-letters <DIR>', 'where a job without Kafka keeps bad rows', '.weir/dead-letters')
    .option('--ui', 'show the run in a browser, and stay up after its end until Ctrl-C')
    .option('--port <PORT>', 'for --ui (default: 9347, or the next that is free)', wholeNumber(0, 65535))
    .addHelpText(
      'after',
      examples(
        'weir run job.yaml --param minVotes=5',
        'weir run job.yaml --ui',
        'weir run imdb/top-actors --input principals=title.principals.tsv.gz --output -',
        "weir run imdb/vote-log --input votes=kafka://localhost:9092/votes --output 'log/{window_start}.tsv'",
      ),
    )
    .action(async (manifest, options) => (await import('./run.ts')).run(manifest, options, packs));

  jobCommand(program, 'check', 'Find the errors in manifests and their SQL, with no server')
    .argument('<manifest...>', `${manifestHelp}, or a folder`)
    .addHelpText(
      'after',
      examples('weir check job.yaml', 'weir check manifests/', 'kubectl kustomize . | weir check -'),
    )
    .action(async (manifests, options) => (await import('./check.ts')).check(manifests, options, packs));

  jobCommand(program, 'explain', "Show a job's stages, what is shuffled and what state is kept")
    .argument('<manifest>', manifestHelp)
    .addHelpText('after', examples('weir explain imdb/trending', 'weir explain job.yaml --input votes=votes.tsv'))
    .action(async (manifest, options) => (await import('./explain.ts')).explain(manifest, options, packs));
}

function jobCommand(program: Command, name: string, description: string): Command {
  const onlyOnce = (value: string, earlier?: string): string =>
    earlier === undefined
      ? value
      : program.error('error: --output is given twice. For several outputs, list them as sinks in the manifest.');
  return program
    .command(name)
    .description(description)
    .option(
      '--input <NAME=WHERE>',
      'read an input from a path, a glob, -, or an s3://, kafka://, mongodb:// or cassandra:// URL',
      collect,
    )
    .option('--output <WHERE>', 'write the last step to a path, - or such a URL', onlyOnce)
    .option('--param <KEY=VALUE>', 'set a parameter', collect)
    .option('--id <ID>', "name a stream's group and internal topics (default: local.NAME)")
    .option(
      '--workers <N>',
      "share a batch among N processes (default: the spec's, up to the cores)",
      wholeNumber(1, 256),
    )
    .addOption(
      new Option('--engine <NAME>', "what runs a batch's steps that have sparkSql").choices(['duckdb', 'spark']),
    );
}
