import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '../commands.ts';
import type { RootFolder } from './root-folder.ts';

const python = '/usr/bin/python3';

/** The system's Python with its standard library, less the parts for building and testing it. */
export async function addPython(root: RootFolder): Promise<void> {
  const library = (await run([python, '-c', 'import sysconfig; print(sysconfig.get_path("stdlib"))'])).trim();
  const parts = (await readdir(library)).filter((name) => !/^(config-|test$|ensurepip$|lib2to3$)/.test(name));
  await root.copy(python);
  for (const part of parts) await root.copy(join(library, part));
  const extensions = (await readdir(join(library, 'lib-dynload'))).map((name) => join(library, 'lib-dynload', name));
  await root.addLibrariesOf(python, ...extensions);
}
