import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { type Overrides, splitAssignment } from '../runner/manifest/manifest.ts';

/** The options that `run`, `check` and `explain` share. */
export interface OverrideOptions {
  readonly input?: readonly string[];
  readonly output?: string;
  readonly param?: readonly string[];
  readonly id?: string;
  readonly workers?: number;
  readonly engine?: Overrides['engine'];
}

export function overridesOf({ input = [], output, param, id, workers, engine }: OverrideOptions): Overrides {
  return {
    inputs: input.map((option) => splitAssignment(option)?.map(expandPlace).join('=') ?? option),
    output: output && markFolder(expandPlace(output)),
    params: param,
    id,
    workers,
    engine,
  };
}

/** Shells leave a `~` alone inside quotes, which a glob needs, and some do after `=`. */
export function expandPlace(where: string): string {
  return where.startsWith('~/') ? homedir() + where.slice(1) : where;
}

/** For a command that the user may paste into a shell. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function markFolder(where: string): string {
  return where !== '-' && !where.endsWith('/') && isFolder(where) ? `${where}/` : where;
}
