import { exitCodes } from '../crds/worker.ts';

/** The commands that load users' functions. */
const withUsersCode = ['run', 'test', 'check', 'explain', 'tune', 'worker'];
const graceMs = 1000;

/** A function shares the process. It must not end it as a success, nor keep it alive with a timer or a pool. */
export async function withOwnEnding(command: string | undefined, work: () => Promise<void>): Promise<void> {
  if (!withUsersCode.includes(command ?? '')) return work();
  const failEarlyExit = (code: number): void => {
    if (code !== exitCodes.done) return;
    process.exitCode = exitCodes.failed;
    console.error(
      'Error: the process ended before its work. Look for a function that calls process.exit(), or never returns.',
    );
  };
  process.on('exit', failEarlyExit);
  try {
    await work();
  } finally {
    process.off('exit', failEarlyExit);
    setInterval(
      () => process.stdout.writableLength + process.stderr.writableLength > 0 || process.exit(),
      graceMs,
    ).unref();
  }
}
