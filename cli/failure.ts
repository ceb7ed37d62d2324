import { CommanderError } from 'commander';
import { exitCodes } from '../crds/worker.ts';
import { JobError } from '../runner/errors.ts';
import { UsageError } from '../runner/manifest/usage-error.ts';
import { Terminal } from './terminal.ts';

export function isOutputClosed(error: unknown): boolean {
  return error instanceof JobError && error.reason === 'OutputClosed';
}

/** Says why a command ended, and gives its exit code. Only a fault in Weir itself shows a stack trace. */
export function exitCodeFor(error: unknown, terminal = new Terminal()): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? exitCodes.done : exitCodes.invalid;
  if (isOutputClosed(error)) return exitCodes.done;
  if (error instanceof UsageError) {
    terminal.say(error.message);
    return exitCodes.invalid;
  }
  if (error instanceof JobError) terminal.say(`Error: ${error.message}`);
  else terminal.say(`Weir did not expect this error:\n${error instanceof Error ? error.stack : String(error)}`);
  return exitCodes.failed;
}
