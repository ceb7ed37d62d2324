import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Command } from 'commander';
import { vi } from 'vitest';
import { exitCodeFor } from '../../../cli/failure.ts';
import { commandFirst } from '../../../cli/kubectl-options.ts';
import { programFor } from '../../../cli/program.ts';
import { overridesOf } from '../../../cli/shell-paths.ts';
import { loadOnlyJob } from '../../../runner/manifest/load.ts';
import { packFolders } from '../../../runner/manifest/packs.ts';

export interface Printed {
  readonly stdout: string;
  /** Standard output and standard error, as a terminal has them. */
  readonly all: string;
}

/** Any other command needs a cluster or a broker, or serves until it is stopped. */
const localCommands = ['init', 'run', 'check', 'explain', 'test', 'sql', 'generate', 'dead-letters', 'backups'];
const signals = ['SIGINT', 'SIGTERM'] as const;

const packs = () => packFolders(process.env.WEIR_PACKS);

/** Runs a command if it needs no server, and gives what it printed. Any other is parsed, and its job is loaded. */
export async function tryWeir(given: readonly string[], options: { mayFail: boolean }): Promise<Printed | undefined> {
  const words = commandFirst(given);
  const command = await parse(words);
  if (command && (await needsServer(words, command))) return undefined;
  return runWeir(words, options);
}

/** In this process, which saves a start for each command. */
export async function runWeir(words: readonly string[], { mayFail = false } = {}): Promise<Printed> {
  const printed = { stdout: '', all: '' };
  const spies = (['stdout', 'stderr'] as const).map((stream) =>
    vi.spyOn(process[stream], 'write').mockImplementation((chunk, ...rest) => {
      const text = Buffer.from(chunk).toString();
      printed.all += text;
      if (stream === 'stdout') printed.stdout += text;
      rest.find((argument) => typeof argument === 'function')?.();
      return true;
    }),
  );
  const listeners = signals.flatMap((signal) => process.listeners(signal));
  let code: number;
  try {
    await (await programFor(words, packs())).parseAsync(words, { from: 'user' });
    code = Number(process.exitCode ?? 0);
  } catch (error) {
    code = exitCodeFor(error);
  }
  process.exitCode = undefined;
  for (const spy of spies) spy.mockRestore();
  for (const signal of signals) {
    for (const added of process.listeners(signal)) if (!listeners.includes(added)) process.off(signal, added);
  }
  if (code !== 0 && !mayFail) throw new Error(`exit code ${code}: ${printed.all.trim()}`);
  return printed;
}

/** A command in running text may lack its arguments, so only the names of its commands and options are checked. */
export async function checkMention(given: readonly string[]): Promise<void> {
  const words = commandFirst(given);
  let command = await programFor(words, packs());
  for (const word of words) {
    if (/^[a-z]/.test(word) && command.commands.length > 0) {
      const named = (name: string) => command.commands.find((inner) => inner.name() === name);
      const inner = named(word) ?? named('list');
      if (!inner) throw new Error(`${command.name()} has no command "${word}"`);
      command = inner;
    }
    const [, flag] = /^(--?[a-zA-Z][\w-]*)/.exec(word) ?? [];
    const options = [command, ...command.commands].flatMap((one) => one.createHelp().visibleOptions(one));
    if (flag && !options.some(({ short, long }) => flag === short || flag === long)) {
      throw new Error(`${command.name()} has no option ${flag}`);
    }
  }
}

/** The command with its arguments and options, stopped just before its action. There is none for `--help`. */
async function parse(words: readonly string[]): Promise<Command | undefined> {
  const program = await programFor(words, packs());
  const silence = (command: Command): void => {
    command.configureOutput({ writeOut: () => {}, writeErr: () => {} }).commands.forEach(silence);
  };
  silence(program);
  return new Promise((resolve, reject) => {
    program
      .hook('preAction', (_, command) => new Promise(() => resolve(command)))
      .parseAsync(words, { from: 'user' })
      .catch((error) => (error.exitCode === 0 ? resolve(undefined) : reject(error)));
  });
}

async function needsServer(words: readonly string[], command: Command): Promise<boolean> {
  const [name = ''] = words;
  const [source = ''] = command.args;
  if (source === '-') return true;
  if (name === 'check' || name === 'explain') return false;
  const options = command.opts();
  const byItsWords = !localCommands.includes(name) || options.ui || words.some((word) => word.includes('://'));
  // The manifest that the operator mounts is in no checkout.
  if (isAbsolute(source)) return true;
  if (command.registeredArguments[0]?.name() !== 'manifest' || (existsSync(source) && source.endsWith('.jsonl'))) {
    return byItsWords;
  }

  const overrides = overridesOf(name === 'run' ? options : { input: options.input, param: options.param });
  const { job } = await loadOnlyJob(source, { packFolders: packs(), overrides, dry: true });
  const isHere = [...job.sources, ...job.tables, ...job.sinks].every(
    ({ location }) => location?.kind === 'standard' || (location?.kind === 'file' && !/^\/|:\/\//.test(location.path)),
  );
  return byItsWords || !isHere || job.home !== undefined || job.engine === 'spark';
}
