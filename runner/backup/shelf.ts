import { constants, copyFile, mkdir, readdir, rename, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { parseBackupName } from '../../crds/backups.ts';
import type { FileLocation } from '../../crds/schema/places.ts';
import { syncFolder, syncPath } from '../connectors/file/sync.ts';
import { JobError } from '../errors.ts';
import { isS3 } from '../job.ts';
import { describeFileError } from '../manifest/read-text.ts';

export const manifestFile = 'manifest.json';

export interface ShelfFile {
  readonly backup: string;
  readonly file: string;
  readonly bytes: number;
}

/** A folder or a prefix that holds backups. It shows only the files that a backup can have written. */
export interface Shelf {
  readonly path: string;
  list(): Promise<ShelfFile[]>;
  /** When it resolves, the file is durable. It is never seen in part. */
  put(backup: string, file: string, from: string): Promise<void>;
  /** False if there is no such file. */
  get(backup: string, file: string, to: string): Promise<boolean>;
  remove(backup: string, file: string): Promise<void>;
  close(): void;
}

export async function openShelf(place: FileLocation, signal?: AbortSignal): Promise<Shelf> {
  return isS3(place.path) ? (await import('./bucket-shelf.ts')).bucketShelf(place, signal) : diskShelf(place.path);
}

export function isBackupFile(backup: string, file: string): boolean {
  return (
    parseBackupName(backup) !== undefined && /^(manifest\.json|part-[0-9a-f]{8}-\d+\.parquet)(\.draft)?$/.test(file)
  );
}

function diskShelf(path: string): Shelf {
  const doing = <Result>(verb: string, work: () => Promise<Result>): Promise<Result> =>
    work().catch((cause) => {
      const message = `Cannot ${verb} the backups in ${path}: ${describeFileError(cause)}`;
      throw new JobError('BackupsUnusable', message, { permanent: false, cause });
    });
  return {
    path,
    list: () =>
      doing('list', async () => {
        const files: ShelfFile[] = [];
        for (const backup of (await namesIn(path)).filter(parseBackupName)) {
          for (const file of await namesIn(join(path, backup))) {
            const found = isBackupFile(backup, file) && (await unlessAbsent(stat(join(path, backup, file))));
            if (found) files.push({ backup, file, bytes: found.size });
          }
        }
        return files;
      }),
    put: (backup, file, from) =>
      doing('write to', async () => {
        const target = join(path, backup, file);
        await mkdir(dirname(target), { recursive: true });
        await copyFile(from, `${target}.draft`);
        await syncPath(`${target}.draft`);
        await rename(`${target}.draft`, target);
        for (const folder of [dirname(target), path]) await syncFolder(folder);
      }),
    get: (backup, file, to) =>
      doing('read', async () => {
        const copying = copyFile(join(path, backup, file), to, constants.COPYFILE_FICLONE);
        return (await unlessAbsent(copying.then(() => true))) ?? false;
      }),
    remove: (backup, file) =>
      doing('clean up', async () => {
        await rm(join(path, backup, file), { force: true });
        // It stays while anything is in it.
        await rmdir(join(path, backup)).catch(() => {});
      }),
    close() {},
  };
}

async function namesIn(folder: string): Promise<string[]> {
  return (await unlessAbsent(readdir(folder))) ?? [];
}

function unlessAbsent<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error) => (['ENOENT', 'ENOTDIR'].includes(error.code) ? undefined : Promise.reject(error)));
}
