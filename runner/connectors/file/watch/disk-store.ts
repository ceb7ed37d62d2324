import { constants, type Stats } from 'node:fs';
import { access } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { JobError, messageOf } from '../../../errors.ts';
import { findFiles, statIfThere } from '../find-files.ts';
import { refuseCredentials } from '../named-files.ts';
import { fixedPart, isTemporary } from '../skipped-names.ts';
import type { Store, StoredFile } from './store.ts';

/** A file server's clock may be this far behind ours. */
const skewMs = 60_000;
const filesAtOnce = 256;

export function diskStore(input: string, written: string, settleMs: number): Store {
  const path = resolve(written);
  const folder = fixedPart(path) === path ? path : dirname(`${fixedPart(path)}_`);

  async function describe(name: string): Promise<StoredFile[]> {
    const found = await statIfThere(name);
    if (!found?.isFile()) return [];
    const identity = found.birthtimeMs > 0 ? `${found.ino}:${found.birthtimeMs}` : undefined;
    const isWhole = Date.now() - found.ctimeMs > settleMs + skewMs;
    return [{ name, stamp: stampOf(found), identity, size: found.size, modified: found.mtimeMs, isWhole }];
  }

  return {
    path,
    pollMs: 1000,
    async list() {
      const matched = await findFiles(path);
      if (!matched?.length) {
        if (!(await statIfThere(folder))) return undefined;
        // A glob takes a folder that it may not read for an empty one.
        await mayRead(input, folder);
      }
      const names = (matched ?? []).filter((name) => !isTemporary(name, path));
      const files: StoredFile[] = [];
      for (let start = 0; start < names.length; start += filesAtOnce) {
        files.push(...(await Promise.all(names.slice(start, start + filesAtOnce).map(describe))).flat());
      }
      return files;
    },
    async fetch({ name, stamp }) {
      const isIntact = async (): Promise<boolean> => (await describe(name))[0]?.stamp === stamp;
      await refuseCredentials(input, [name]);
      await mayRead(input, name);
      return (await isIntact()) ? { file: { path: name, label: name }, isIntact, release: async () => {} } : undefined;
    },
    close() {},
  };
}

/** Not the inode or the change time, which differ between mounts and after a chown. */
function stampOf({ size, mtimeMs }: Stats): string {
  return `${size}:${mtimeMs}`;
}

async function mayRead(input: string, path: string): Promise<void> {
  await access(path, constants.R_OK).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === 'ENOENT') return;
    const message = `${input}: cannot read ${path} (${messageOf(cause)}). Check its permissions.`;
    throw new JobError('UnreachablePath', message, { permanent: false, cause });
  });
}
