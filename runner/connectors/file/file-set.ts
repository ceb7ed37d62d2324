import type { Database } from '../../duck/database.ts';
import { JobError } from '../../errors.ts';
import type { DataFile } from '../../formats/byte-stream.ts';
import type { LoadedFile } from '../../formats/file-load.ts';
import type { FileOriginals, Original } from '../../formats/file-originals.ts';
import { loadFiles } from '../../formats/read-files.ts';
import type { Shape } from '../../formats/shape.ts';
import type { LoadContext } from '../connector.ts';
import { statIfThere } from './find-files.ts';

interface Part {
  readonly loaded: LoadedFile;
  readonly stamp: string | undefined;
  /** The place in the table of its first row. */
  readonly first: number;
  originals?: FileOriginals;
  lost?: true;
}

/** How the bytes of some files come to be at their paths. */
export interface FileAccess {
  /** Changes whenever the file may have. */
  stampOf(file: DataFile): Promise<string>;
  /** Each file is there until the next one is asked for. */
  inTurn(files: readonly DataFile[], signal?: AbortSignal): Iterable<DataFile> | AsyncIterable<DataFile>;
}

export const onDisk: FileAccess = { stampOf, inTurn: (files) => files };

/** The files of one input, and which of the loaded rows each gave. */
export class FileSet {
  readonly files: readonly DataFile[];
  readonly #access: FileAccess;
  #parts: Part[] | undefined;

  constructor(files: readonly DataFile[], access = onDisk) {
    this.files = files;
    this.#access = access;
  }

  async version(): Promise<string> {
    return (await this.#stamps()).join('\n');
  }

  async load(shape: Shape, table: string, context: LoadContext): Promise<LoadedFile[]> {
    this.close();
    const stamps = await this.#stamps();
    let rows = 0;
    const files = this.#access.inTurn(this.files, context.signal);
    this.#parts = (await loadFiles(files, shape, table, context)).map((loaded, index) => {
      rows += loaded.rows;
      return { loaded, stamp: stamps[index], first: rows - loaded.rows };
    });
    return this.#parts.map(({ loaded }) => loaded);
  }

  /** Leaves out the rows of a file that has since changed or gone: no bytes are better than another row's. */
  async originals(shape: Shape, rows: readonly number[], database: Database): Promise<Map<number, Original>> {
    if (!this.#parts) await this.#recount(shape, database);
    const found = new Map<number, Original>();
    const sorted = rows.toSorted((a, b) => a - b);
    let next = 0;
    for (const part of this.#parts ?? []) {
      const own: number[] = [];
      while ((sorted[next] ?? Number.POSITIVE_INFINITY) < part.first + part.loaded.rows) {
        own.push((sorted[next++] as number) - part.first);
      }
      if (own.length === 0 || part.lost) continue;
      const originals = await findIn(part, own, { shape, database, access: this.#access });
      for (const [row, original] of originals) found.set(part.first + row, original);
    }
    return found;
  }

  close(): void {
    for (const { originals } of this.#parts ?? []) originals?.remove();
    this.#parts = undefined;
  }

  #stamps(): Promise<string[]> {
    return Promise.all(this.files.map((file) => this.#access.stampOf(file)));
  }

  /** A row can fail after a shuffle, in a worker that never loaded its file. */
  async #recount(shape: Shape, database: Database): Promise<void> {
    const table = database.uniqueName('recount');
    const { signal } = new AbortController();
    try {
      await this.load(shape, table, { database, signal, reject: async () => {}, progress() {}, warn() {} });
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
      this.#parts = [];
    } finally {
      await database.run(`drop table if exists ${table}`);
    }
  }
}

async function findIn(
  part: Part,
  rows: number[],
  { shape, database, access }: { shape: Shape; database: Database; access: FileAccess },
): Promise<Map<number, Original>> {
  // Only a job in which a row fails loads this code, and the codec that it uses.
  part.originals ??= new (await import('../../formats/file-originals.ts')).FileOriginals(part.loaded, shape, database);
  try {
    if (!part.originals.needsFile(rows)) return await part.originals.find(rows);
    for await (const file of access.inTurn([part.loaded.file])) {
      const found = await part.originals.find(rows);
      if ((await access.stampOf(file)) === part.stamp) return found;
    }
  } catch (error) {
    if (!(error instanceof JobError) && (error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
  part.originals.remove();
  part.lost = true;
  return new Map();
}

/** The change time cannot be set back, as `cp -p` and rsync do with the modification time. */
async function stampOf({ path }: DataFile): Promise<string> {
  const found = await statIfThere(path);
  return JSON.stringify([path, found?.size, found?.ino, found?.mtimeMs, found?.ctimeMs]);
}
