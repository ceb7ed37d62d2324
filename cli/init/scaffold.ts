import { lstat, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Scratch } from '../../runner/duck/scratch.ts';
import { JobError } from '../../runner/errors.ts';
import { describeFileError } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { casesVersion, readCases } from '../test/case-file.ts';
import { runCase } from '../test/run-case.ts';
import { flow, scalar } from './yaml-text.ts';

export interface NewFile {
  readonly path: string;
  readonly text: string;
  /** What it is, for the list that is printed. */
  readonly purpose: string;
  /** Several jobs share it, so one that is there is left as it is. */
  readonly isShared?: boolean;
}

/** What `weir init` writes and says. */
export interface Scaffold {
  readonly summary: readonly string[];
  readonly files: readonly NewFile[];
  readonly commands: readonly string[];
}

/** A file of one case, whose other files lie beside it in `tests`. */
export function casesText(name: string, title: string, inputs: Record<string, string>, expected: string): string {
  return `# Cases for "weir test", which reads none of the job's own places. Paths start at this file.
apiVersion: ${casesVersion}
kind: JobTest
manifest: ../${name}.yaml
cases:
  # A case can also have params, ordered, tolerance, rejected and now.
  # After a change to the job, "weir test --update" writes the new result to the expected file.
  - name: ${title}
    inputs: ${flow(inputs)}
    expect: ${scalar(expected)}
`;
}

/** Runs the files' case in a scratch folder, and gives the text that it writes to `expected`. */
export async function recordResult(files: readonly NewFile[], cases: string, expected: string): Promise<string> {
  const scratch = Scratch.create();
  try {
    await writeFiles(scratch.folder, files);
    for (const test of await readCases(join(scratch.folder, cases))) {
      const session = { packFolders: [], signal: new AbortController().signal, settled: new Set<string>() };
      const { outcome, problems, outputs } = await runCase(test, session);
      if (outcome === 'updated') continue;
      const causes = [...problems, ...outputs.flatMap((output) => output.problems)].join('\n');
      const message = `no job could be made that reads this sample, and nothing was written.\n${causes.replaceAll(`${scratch.folder}/`, '')}`;
      throw new JobError('UnreadableFile', message, { permanent: true });
    }
    return await readFile(join(scratch.folder, expected), 'utf8');
  } finally {
    scratch.remove();
  }
}

export async function refuseExisting(paths: readonly string[], advice: string): Promise<void> {
  const there: string[] = [];
  for (const path of paths) if (await lstat(path).catch(() => undefined)) there.push(path);
  if (there.length === 0) return;
  throw new UsageError([`${there.join(', ')}: already there, and weir init replaces nothing. ${advice}`]);
}

/** Writes all or none, and replaces nothing. Gives those that it wrote. */
export async function writeFiles(folder: string, files: readonly NewFile[]): Promise<NewFile[]> {
  const written: NewFile[] = [];
  for (const file of files) {
    const path = join(folder, file.path);
    try {
      await mkdir(dirname(path), { recursive: true });
      if (file.isShared && (await lstat(path).catch(() => undefined))) continue;
      await writeFile(path, file.text, { flag: 'wx' });
      written.push(file);
    } catch (cause) {
      for (const earlier of written) await rm(join(folder, earlier.path), { force: true });
      throw new JobError('OutputFailed', `cannot write ${path}: ${describeFileError(cause)}`, {
        permanent: true,
        cause,
      });
    }
  }
  return written;
}
