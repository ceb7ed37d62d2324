import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { fitAllocatorToLimit } from '../runner/duck/limits.ts';
import { packageRoot, packFolders } from '../runner/manifest/packs.ts';
import { addClusterCommands } from './cluster/commands.ts';
import { addConsole } from './console/command.ts';
import { addDeadLetters } from './dead-letters/commands.ts';
import { exitCodeFor } from './failure.ts';
import { addInit } from './init/command.ts';
import { addJitter } from './jitter/command.ts';
import { commandFirst } from './kubectl-options.ts';
import { wholeNumber } from './numbers.ts';
import { withOwnEnding } from './own-ending.ts';
import { addReplay } from './replay/command.ts';
import { addSql } from './sql/command.ts';
import { addTest } from './test/command.ts';

// Each command imports its own code when it runs, so that none pays for another's.

fitAllocatorToLimit(process.env);
const packs = packFolders(process.env.WEIR_PACKS);
const { version } = JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as { version: string };
const manifestHelp = 'a YAML or JSON file, - for standard input, or a packaged pipeline such as imdb/top3';

const examples = (...lines: string[]) => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
const collect = (value: string, earlier: string[] = []) => [...earlier, value];

const program = new Command('weir')
  .description('Runs analytics pipelines, on this machine or in Kubernetes.')
  .version(version)
  .exitOverride()
  .showHelpAfterError('Add --help to see how it is called.')
  .addHelpText(
    'after',
    `${examples(
      'weir generate titles --output titles.tsv',
      'weir generate votes --count 1000 --output votes.tsv',
      'weir run imdb/top3 --input votes=votes.tsv --input titles=titles.tsv --output -',
    )}\n\nExit codes: 0 done, 1 the job failed, 2 a wrong call or manifest.`,
  );

function jobCommand(name: string, description: string): Command {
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

function onlyOnce(value: string, earlier?: string): string {
  if (earlier === undefined) return value;
  return program.error('error: --output is given twice. For several outputs, list them as sinks in the manifest.');
}

addInit(program);

jobCommand('run', 'Run a job here')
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

jobCommand('check', 'Find the errors in manifests and their SQL, with no server')
  .argument('<manifest...>', `${manifestHelp}, or a folder`)
  .addHelpText('after', examples('weir check job.yaml', 'weir check manifests/', 'kubectl kustomize . | weir check -'))
  .action(async (manifests, options) => (await import('./check.ts')).check(manifests, options, packs));

jobCommand('explain', "Show a job's stages, what is shuffled and what state is kept")
  .argument('<manifest>', manifestHelp)
  .addHelpText('after', examples('weir explain imdb/trending', 'weir explain job.yaml --input votes=votes.tsv'))
  .action(async (manifest, options) => (await import('./explain.ts')).explain(manifest, options, packs));

addTest(program, packs);

addSql(program).addHelpText(
  'after',
  examples(
    "weir sql 'select tconst, avg(score) from votes group by all' --input votes=votes.tsv",
    "weir sql 'from posts where likes >= $least' --input posts=mongodb://localhost/blog/posts --param least=10 --format csv",
    "weir sql 'from votes join titles using (tconst)' --input votes=kafka://localhost/votes --input titles=titles.tsv \\",
    "  --columns 'votes=tconst varchar, score integer, time timestamp' --output joined.parquet",
  ),
);

addClusterCommands(program);

addConsole(program, packs).addHelpText(
  'after',
  examples(
    'weir console',
    'weir console ~/exports --input votes=kafka://localhost:9092/votes',
    'weir console --context production -n analytics',
  ),
);

addDeadLetters(program, packs);

program
  .command('backups')
  .description('List the backups of ShardedStores in a folder or a bucket')
  .argument('<path>', 'a folder, or s3://bucket/prefix')
  .addHelpText('after', examples('weir backups s3://acme/backups', 'weir backups /mnt/backups'))
  .action(async (path) => (await import('./backups.ts')).backups(path));

const generate = program
  .command('generate')
  .description("Write made-up rows with a pack's generator")
  .addHelpText(
    'afterAll',
    examples(
      'weir generate votes --output kafka://localhost:9092/votes',
      'weir generate votes --ratings title.ratings.tsv.gz --count 100000 --seed 1 --output votes.tsv',
      'weir generate titles --output title.basics.tsv.gz',
    ),
  );

addReplay(program).addHelpText(
  'after',
  examples(
    'weir replay comments.csv --output kafka://localhost:9092/comments',
    'weir replay tweets.csv.gz --rate 6000 --key user_id --output kafka://localhost:9092/tweets',
  ),
);

addJitter(program).addHelpText('after', examples('weir jitter --mongodb localhost:27017 --kafka localhost:9092'));

program.command('worker', { hidden: true }).action(async () => {
  const { runWorker, workerSettings } = await import('../runner/worker/worker.ts');
  process.exitCode = await runWorker(workerSettings(process.env));
});

program
  .command('parts <folder> <parent>', { hidden: true })
  .action(async (folder, parent) =>
    (await import('../runner/batch/local/serve-parts.ts')).serveParts(folder, Number(parent)),
  );

program
  .command('queries', { hidden: true })
  .action(async () => (await import('../console/server/notebook/engine/serve.ts')).serveQueries());

program
  .command('latest-rows', { hidden: true })
  .action(async () => (await import('./cluster/rows/answer.ts')).answerQuestion());

// A reader that leaves early, as `head` does, is no fault. Whoever writes results learns of it from the write.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

export async function main(): Promise<void> {
  try {
    const words = commandFirst(process.argv.slice(2));
    const [first, second] = words;
    if ((first === 'help' ? second : first) === 'generate') {
      await (await import('./generate/commands.ts')).addGenerators(generate, packs);
    }
    await withOwnEnding(first, async () => void (await program.parseAsync(words, { from: 'user' })));
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
