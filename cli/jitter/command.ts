import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../../crds/duration.ts';
import { wholeNumber } from '../numbers.ts';

const usualPause = 10 * 60_000;

export function addJitter(program: Command): Command {
  return program
    .command('jitter')
    .description('Run the Jitter web app with its batch and speed layers here, until Ctrl-C')
    .requiredOption('--mongodb <HOST:PORT>', 'the server, on which it uses the database "jitter"')
    .requiredOption('--kafka <HOST:PORT>', 'a broker, on which it uses the topic "posts"')
    .option('--port <N>', "the app's port on 127.0.0.1, or 0 for a free one", wholeNumber(0, 65_535), 8080)
    .option('--every <DURATION>', 'the pause between two runs of the batch layer (default: 10m)', parsePause)
    .action(async (options) => (await import('./jitter.ts')).jitter({ every: usualPause, ...options }));
}

function parsePause(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds) return milliseconds;
  throw new InvalidArgumentError('Give a duration such as 30s or 10m.');
}
