import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { packageRoot } from '../runner/manifest/packs.ts';
import { addClusterCommands } from './cluster/commands.ts';
import { addConsole } from './console/command.ts';
import { addDeadLetters } from './dead-letters/commands.ts';
import { examples } from './examples.ts';
import { addInit } from './init/command.ts';
import { addJitter } from './jitter/command.ts';
import { addJobCommands } from './job-commands.ts';
import { addReplay } from './replay/command.ts';
import { addSql } from './sql/command.ts';
import { addTest } from './test/command.ts';
import { addTune } from './tune/command.ts';

/**
 * The command line, ready to parse `words`. Each command imports its own code when it runs, so that none pays for
 * another's.
 */
export async function programFor([first, second]: readonly string[], packs: readonly string[]): Promise<Command> {
  const { version } = JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as { version: string };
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

  addInit(program);

  addJobCommands(program, packs);
  addTest(program, packs);

  addTune(program, packs).addHelpText(
    'after',
    examples(
      'weir tune job.yaml',
      'weir tune imdb/top3 --input votes=kafka://localhost:9092/votes --input titles=titles.tsv --budget 10m',
      'weir tune job.yaml --input votes=votes.tsv --kafka localhost:9092 --workers 1,2,4 --json',
    ),
  );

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
      'after',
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

  addHiddenCommands(program);

  if ((first === 'help' ? second : first) === 'generate') {
    await (await import('./generate/commands.ts')).addGenerators(generate, packs);
  }
  return program;
}

/** What pods and Weir's own child processes run. */
function addHiddenCommands(program: Command): void {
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
}
