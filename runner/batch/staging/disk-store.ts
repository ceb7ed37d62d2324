import { randomBytes } from 'node:crypto';
import { copyFile, link, mkdir, readdir, readFile, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { syncFolder, syncPath } from '../../connectors/file/sync.ts';
import { JobError, messageOf } from '../../errors.ts';
import type { Store } from './store.ts';

export function diskStore(root: string, durable: boolean): Store {
  const explaining = <Result>(work: () => Promise<Result>): Promise<Result> =>
    work().catch((error) => Promise.reject(stagingFailure(root, error)));
  const prepared = async (name: string): Promise<string> => {
    await mkdir(dirname(join(root, name)), { recursive: true });
    return join(root, name);
  };
  const sync = async (path: string): Promise<void> => {
    if (!durable) return;
    await syncPath(path);
    for (const folder of new Set([dirname(path), root, dirname(root)])) await syncFolder(folder);
  };
  const entries = async (folder: string) =>
    (await unlessAbsent(readdir(join(root, folder), { recursive: true, withFileTypes: true }))) ?? [];

  return {
    put: (name, from) =>
      explaining(async () => {
        const path = await prepared(name);
        await rename(from, path).catch((error) =>
          error.code === 'EXDEV' ? copyFile(from, path) : Promise.reject(error),
        );
        await rm(from, { force: true });
        await sync(path);
      }),
    putOnce: (name, text) =>
      explaining(async () => {
        const path = await prepared(name);
        const draft = `${path}.${randomBytes(6).toString('hex')}.draft`;
        try {
          await writeFile(draft, text, { flush: durable });
          await nameOnce(draft, path);
        } finally {
          await rm(draft, { force: true });
        }
        await sync(path);
        return readFile(path, 'utf8');
      }),
    read: (name) => explaining(() => unlessAbsent(readFile(join(root, name), 'utf8'))),
    has: (name) => explaining(async () => (await unlessAbsent(stat(join(root, name)))) !== undefined),
    pathOf: (name) => join(root, name),
    fetch: (name, database) =>
      explaining(() => {
        const path = database.scratch.path('staged');
        return unlessAbsent(database.admit(join(root, name), path).then(() => path));
      }),
    list: (folder) =>
      explaining(async () =>
        (await entries(folder))
          .filter((entry) => !entry.isDirectory())
          .map((entry) => relative(root, join(entry.parentPath, entry.name))),
      ),
    remove: (names) =>
      explaining(async () => {
        for (const name of names) await rm(join(root, name), { force: true });
      }),
    tidy: () =>
      explaining(async () => {
        const inside = (await entries('')).filter((entry) => entry.isDirectory());
        const deepestFirst = inside
          .map((entry) => join(entry.parentPath, entry.name))
          .sort((a, b) => b.length - a.length);
        // The job's folder and Weir's own stay while another run has files there.
        for (const folder of [...deepestFirst, root, dirname(root), dirname(dirname(root))]) {
          await rmdir(folder).catch(() => {});
        }
      }),
    runs: () =>
      explaining(async () => {
        const found = (await unlessAbsent(readdir(dirname(root), { withFileTypes: true }))) ?? [];
        return found.filter((entry) => entry.isDirectory()).map(({ name }) => name);
      }),
    close() {},
  };
}

/** Unlike a rename, a link never replaces a file. Some network file systems have none. */
async function nameOnce(draft: string, path: string): Promise<void> {
  try {
    await link(draft, path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST') return;
    if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(code)) throw error;
    if ((await unlessAbsent(readFile(path))) === undefined) await rename(draft, path);
  }
}

function stagingFailure(root: string, cause: NodeJS.ErrnoException): JobError {
  if (['ENOSPC', 'EDQUOT'].includes(cause.code ?? '')) {
    const message = `There is no room left for the staged rows in ${root}. Give the staging more room.`;
    return new JobError('StagingFull', message, { permanent: true, cause });
  }
  const message = `Cannot use the staging folder ${root} (${messageOf(cause)}). Check that it is on a volume that every worker mounts and may write to.`;
  const permanent = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EEXIST'].includes(cause.code ?? '');
  return new JobError('StagingUnusable', message, { permanent, cause });
}

function unlessAbsent<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error) => (error.code === 'ENOENT' ? undefined : Promise.reject(error)));
}
