import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { constants as osConstants } from 'node:os';
import { delimiter, join } from 'node:path';

export type Command = readonly [program: string, ...args: string[]];

export interface CommandOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  readonly input?: string;
}

/** An expected failure of the rig. Its message is all that the user needs to see. */
export class RigError extends Error {}

export function isInstalled(program: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** Runs a command quietly and returns its standard output. A failure carries the end of what it printed. */
export async function run(command: Command, options: CommandOptions = {}): Promise<string> {
  const child = start(command, options, 'pipe');
  let stdout = '';
  let printed = '';
  child.stdout?.setEncoding('utf8').on('data', (text: string) => {
    stdout += text;
    printed += text;
  });
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    printed += text;
  });
  // A command that fails without reading its input is reported by its exit code.
  child.stdin?.on('error', () => {}).end(options.input);
  const code = await exitCode(child);
  if (code !== 0) throw new RigError(`${command.join(' ')} ended with code ${code}:\n${lastLines(printed)}`);
  return stdout;
}

/** Runs a command on this process's own input and output, passes signals on, and returns its exit code. */
export async function runAttached(command: Command, options: Omit<CommandOptions, 'input'> = {}): Promise<number> {
  const child = start(command, options, 'inherit');
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const forward = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  try {
    return await exitCode(child);
  } finally {
    for (const signal of signals) process.off(signal, forward);
  }
}

export function lastLines(text: string, count = 30): string {
  return text.trimEnd().split('\n').slice(-count).join('\n');
}

/** Progress goes to standard error, so that standard output can be piped. */
export function say(message: string): void {
  process.stderr.write(`${message}\n`);
}

/** Runs a script's body, whose result is the exit code. An expected failure prints no stack trace. */
export async function runScript(main: () => Promise<number>): Promise<void> {
  try {
    process.exitCode = await main();
  } catch (error) {
    if (!(error instanceof RigError)) throw error;
    say(error.message);
    process.exitCode = 1;
  }
}

type Child = ReturnType<typeof spawn>;

function start([program, ...args]: Command, options: CommandOptions, stdio: SpawnOptions['stdio']): Child {
  return spawn(program, args, { cwd: options.cwd, env: { ...process.env, ...options.env }, stdio });
}

async function exitCode(child: Child): Promise<number> {
  try {
    const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
    return code ?? 128 + osConstants.signals[signal];
  } catch (error) {
    throw new RigError(`Cannot run ${child.spawnfile}: is it installed and on the PATH?`, { cause: error });
  }
}
