import { createHash, randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { lstat, mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../../refusal.ts';
import { mostNotebookBytes } from './format.ts';
import { idPattern, type Shelf, type Stored } from './shelf.ts';

const ending = '.notebook.yaml';
/** A write takes milliseconds, so an older lock is that of a console that was killed. */
const staleLockMs = 10_000;

/** Notebooks as files in `notebooks/`, which several consoles may share. Links are not followed. */
export class FolderShelf implements Shelf {
  readonly place: string;

  constructor(folder: string) {
    this.place = join(folder, 'notebooks');
  }

  async list(): Promise<Stored[]> {
    const names = await readdir(this.place).catch(() => []);
    const ids = names.filter((name) => name.endsWith(ending)).map((name) => name.slice(0, -ending.length));
    const found: Stored[] = [];
    for (const id of ids.filter((id) => idPattern.test(id))) {
      const stored = await this.read(id).catch(() => undefined);
      if (stored) found.push(stored);
    }
    return found;
  }

  read(id: string): Promise<Stored | undefined> {
    return this.#explained(async () => {
      const flags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
      const file = await open(join(this.place, id + ending), flags).catch((error) =>
        error.code === 'ENOENT' ? undefined : Promise.reject(error),
      );
      if (!file) return undefined;
      try {
        const found = await file.stat();
        if (!found.isFile() || found.size > 2 * mostNotebookBytes) {
          throw new Refusal(422, 'InvalidNotebook', `${id}${ending} is too large, or no ordinary file.`);
        }
        const text = await file.readFile('utf8');
        return { id, text, revision: revisionOf(text), savedAt: found.mtime.toISOString() };
      } finally {
        await file.close();
      }
    });
  }

  write(id: string, text: string, revision?: string): Promise<Stored | undefined> {
    return this.#locked(id, async () => {
      if ((await this.read(id))?.revision !== revision) return undefined;
      const draft = join(this.place, `.${randomUUID()}.tmp`);
      try {
        await writeFile(draft, text, { flag: 'wx', flush: true });
        await rename(draft, join(this.place, id + ending));
      } finally {
        await rm(draft, { force: true });
      }
      return { id, text, revision: revisionOf(text) };
    });
  }

  remove(id: string, revision: string): Promise<boolean> {
    return this.#locked(id, async () => {
      if ((await this.read(id))?.revision !== revision) return false;
      await rm(join(this.place, id + ending));
      return true;
    });
  }

  #locked<Result>(id: string, change: () => Promise<Result>): Promise<Result> {
    return this.#explained(async () => {
      await mkdir(this.place, { recursive: true });
      const lock = join(this.place, `.${id}.lock`);
      const taken = () =>
        writeFile(lock, '', { flag: 'wx' }).then(
          () => true,
          (error) => (error.code === 'EEXIST' ? false : Promise.reject(error)),
        );
      while (!(await taken())) {
        const held = await lstat(lock).catch(() => undefined);
        if (held && Math.abs(Date.now() - held.mtimeMs) > staleLockMs) await rm(lock, { force: true });
        await sleep(5);
      }
      return change().finally(() => rm(lock, { force: true }));
    });
  }

  async #explained<Result>(work: () => Promise<Result>): Promise<Result> {
    const refuse = (cause: string) =>
      new Refusal(422, 'NotebooksUnusable', `Notebooks are kept in ${this.place}, ${cause}`);
    if ((await lstat(this.place).catch(() => undefined))?.isDirectory() === false) {
      throw refuse('which is a link or a file. Make it a folder.');
    }
    return work().catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ELOOP') throw refuse('where this one is a link. Put its file there.');
      throw error.syscall
        ? refuse(`which cannot be used (${error.code}). Check its permissions, and the room on its disk.`)
        : error;
    });
  }
}

function revisionOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}
