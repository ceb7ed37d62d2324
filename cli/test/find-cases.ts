import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { splitAssignment } from '../../runner/manifest/manifest.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { expandPlace, isFolder, overridesOf } from '../shell-paths.ts';
import type { Case, Expectation } from './case.ts';
import { readCases } from './case-file.ts';

export interface CaseOptions extends Pick<Case, 'ordered' | 'tolerance' | 'rejected' | 'now'> {
  readonly input?: readonly string[];
  readonly param?: readonly string[];
  readonly expect?: readonly string[];
  readonly case?: string;
}

const ofOneCase = ['input', 'param', 'ordered', 'tolerance', 'rejected', 'now'] as const;

/** At least one case, since a run that tests nothing must not pass. */
export async function findCases(paths: readonly string[], options: CaseOptions): Promise<Case[]> {
  if (options.expect) return [caseOfOptions(paths, options)];
  const stray = ofOneCase.find((option) => options[option] !== undefined);
  if (stray) {
    throw new UsageError([`--${stray} needs a manifest and --expect FILE. In a file of cases, each case has its own.`]);
  }
  const cases: Case[] = [];
  for (const path of paths.length > 0 ? paths : ['.']) {
    for (const file of await filesOf(path)) cases.push(...(await readCases(file)));
  }
  const chosen = cases.filter(({ name }) => name.includes(options.case ?? ''));
  if (chosen.length > 0) return chosen;
  const names = cases.slice(0, 12).map(({ name }) => JSON.stringify(name));
  throw new UsageError([`--case ${options.case}: no name holds this text. Among the cases are ${names.join(', ')}.`]);
}

async function filesOf(path: string): Promise<string[]> {
  if (!isFolder(path)) return [path];
  const files = await glob('**/*.test.{yaml,yml}', { cwd: path, ignore: ['**/node_modules'] });
  if (files.length > 0) return files.sort().map((file) => join(path, file));
  throw new UsageError([
    `${path}: there is no *.test.yaml in or below this folder. Name a file of cases, or a manifest with --input and --expect.`,
  ]);
}

function caseOfOptions([manifest, other]: readonly string[], options: CaseOptions): Case {
  if (manifest === undefined || other !== undefined || options.case !== undefined) {
    throw new UsageError([
      '--expect takes one manifest and no --case, as in: weir test job.yaml --input votes=votes.csv --expect top3.csv',
    ]);
  }
  const { input, param = [], expect = [], ordered, tolerance, rejected, now } = options;
  const { inputs = [] } = overridesOf({ input });
  const expectations = expect.map(expectationOf);
  return { name: manifest, manifest, inputs, params: param, expectations, ordered, tolerance, rejected, now };
}

function expectationOf(option: string): Expectation {
  const [output = '', file = ''] = splitAssignment(option) ?? [];
  return /^[\w-]+$/.test(output) ? { output, file: expandPlace(file) } : { file: expandPlace(option) };
}
