import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { JobError, messageOf } from '../../errors.ts';
import { didYouMean } from '../../suggest.ts';

// What Hadoop and Spark leave beside their data.
const markers = ['**/_SUCCESS', '**/_metadata', '**/_common_metadata', '**/_temporary/**'];

/** The files that a path, a folder or a glob names, sorted; or nothing if it names none. */
export async function findFiles(path: string): Promise<string[] | undefined> {
  const found = await statIfThere(path);
  if (found) return found.isDirectory() ? matches(path, '**') : [path];
  if (!isDynamicPattern(path)) return undefined;
  // Folders that exist are taken by their names, whatever characters those hold.
  const folder = await nearestFolder(path);
  const pattern =
    path.startsWith(`${folder}/`) || folder === '/' ? path.slice(folder.length).replace(/^\/+/, '') : path;
  const files = await matches(folder, pattern);
  return files.length > 0 ? files : undefined;
}

export async function missingFile(input: string, path: string): Promise<JobError> {
  const folder = await nearestFolder(path);
  let lacking = path;
  while (dirname(lacking) !== folder && dirname(lacking) !== lacking) lacking = dirname(lacking);
  const names = await readdir(folder).catch(() => []);
  const guess = didYouMean(basename(lacking), names);
  const problem = /[*?]/.test(path) ? `no file matches ${path}` : `there is no file ${path}`;
  const advice =
    guess || ` Check the path (the nearest folder that exists is ${resolve(folder)}), or mark the input optional.`;
  return new JobError('FileNotFound', `${input}: ${problem}.${advice}`, { permanent: true });
}

export async function statIfThere(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw new JobError(
      'UnreachablePath',
      `Cannot reach ${path} (${messageOf(error)}). Check the path and its permissions.`,
      {
        permanent: true,
        cause: error,
      },
    );
  }
}

async function matches(folder: string, pattern: string): Promise<string[]> {
  const names = await glob(pattern, { cwd: folder, ignore: markers, expandDirectories: true });
  return names.sort().map((name) => join(folder, name));
}

async function nearestFolder(path: string): Promise<string> {
  const parent = dirname(path);
  return parent === path || (await statIfThere(parent))?.isDirectory() ? parent : nearestFolder(parent);
}
