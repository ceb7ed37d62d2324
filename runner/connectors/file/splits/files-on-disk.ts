import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { onDisk } from '../file-set.ts';
import { statIfThere } from '../find-files.ts';
import { inputChanged, type StoredFile, type StoredFiles } from './stored-files.ts';

/**
 * Pods may each have their own copy of a file, from a ConfigMap or an init container, so its time counts only within
 * one folder. The change time does not count at all, since mounting a volume in another pod can alter it.
 */
interface Stamp {
  readonly folder: string;
  readonly modified: number;
  /** How many of its bytes the hash covers, at most. */
  readonly sampled: number;
  readonly hash?: string;
}

const blocks = 16;
/** The first files are hashed whole if a ConfigMap could hold them. With many files, that would be a second read. */
const sampledBytes = (index: number) => (index < 64 ? 1024 : 32) * 1024;
const filesAtOnce = 32;

export function filesOnDisk(paths: readonly string[]): StoredFiles {
  return {
    ...onDisk,
    async list() {
      const files: StoredFile[] = [];
      while (files.length < paths.length) {
        const some = paths.slice(files.length, files.length + filesAtOnce).map(async (name, index) => {
          const found = await examine(name, sampledBytes(files.length + index));
          if (!found) throw inputChanged(name);
          return { name, size: found.size, stamp: JSON.stringify(found.stamp) };
        });
        files.push(...(await Promise.all(some)));
      }
      return files;
    },
    labelOf: ({ name }) => name,
    fileOf: ({ name }) => ({ path: name, label: name }),
    async isUnchanged({ name, size, stamp }) {
      const then: Stamp = JSON.parse(stamp);
      const now = await examine(name, then.sampled);
      if (now?.size !== size || now.stamp.hash !== then.hash) return false;
      return now.stamp.modified === then.modified || now.stamp.folder !== then.folder;
    },
  };
}

async function examine(path: string, sampled: number): Promise<{ size: number; stamp: Stamp } | undefined> {
  const [file, folder] = await Promise.all([statIfThere(path), statIfThere(dirname(path))]);
  if (!file || !folder) return undefined;
  // A file that cannot be read is reported by its load.
  const hash = await hashOf(path, file.size, sampled).catch(() => undefined);
  const stamp = { folder: `${folder.ino}:${folder.birthtimeMs}`, modified: file.mtimeMs, sampled, hash };
  return { size: file.size, stamp };
}

/** Of a whole file, or of blocks spread evenly from its start to its end. */
async function hashOf(path: string, size: number, sampled: number): Promise<string> {
  const count = size <= sampled ? 1 : blocks;
  const block = Buffer.alloc(Math.min(size, sampled / count));
  const hash = createHash('sha256');
  const file = await open(path);
  try {
    for (let index = 0; index < count; index++) {
      await file.read(block, 0, block.length, index && Math.floor((index * (size - block.length)) / (count - 1)));
      hash.update(block);
    }
  } finally {
    await file.close();
  }
  return hash.digest('base64url').slice(0, 22);
}
