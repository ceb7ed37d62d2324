import { existsSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder of the installed package, whether this file runs from `dist` or from its source. */
export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** The folders that hold packs, the user's (the value of WEIR_PACKS) before Weir's own. */
export function packFolders(userFolders = ''): string[] {
  return [...userFolders.split(delimiter).filter(Boolean), join(packageRoot(), 'jobs')];
}

/** The file of each pipeline by its name, such as `imdb/top3`. An earlier folder hides a later one. */
export function findPipelines(folders: readonly string[]): Map<string, string> {
  const pipelines = new Map<string, string>();
  for (const folder of folders) {
    for (const pack of namesIn(folder)) {
      for (const file of namesIn(join(folder, pack, 'pipelines'))) {
        const [, pipeline] = /^([^.].*)\.(?:ya?ml|json)$/.exec(file) ?? [];
        const name = `${pack}/${pipeline}`;
        if (pipeline && !pipelines.has(name)) pipelines.set(name, join(folder, pack, 'pipelines', file));
      }
    }
  }
  return pipelines;
}

/** The compiled `generators` module of each pack that has one. */
export function findGeneratorModules(folders: readonly string[]): string[] {
  return [...folders, join(packageRoot(), 'dist', 'jobs')]
    .flatMap((folder) => namesIn(folder).map((pack) => join(folder, pack, 'generators.js')))
    .filter((path) => existsSync(path));
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}
