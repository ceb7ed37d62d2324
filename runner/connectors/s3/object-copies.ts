import { rm, writeFile } from 'node:fs/promises';
import type { Scratch } from '../../duck/scratch.ts';
import { JobError } from '../../errors.ts';
import type { ByteRange, DataFile } from '../../formats/byte-stream.ts';
import type { StoredFile, StoredFiles } from '../file/splits/stored-files.ts';
import type { Bucket, StoredObject } from './bucket.ts';

const mebibyte = 1024 * 1024;
const ahead = { objects: 8, bytes: 128 * mebibyte };
const keptBytes = 128 * mebibyte;

interface Copy {
  readonly file: DataFile;
  readonly stored: StoredFile;
  /** Undefined for the whole object. */
  readonly ranges: readonly ByteRange[] | undefined;
  readonly size: number;
  arrival?: Promise<void>;
  isPresent?: boolean;
}

/** Objects as files in the scratch folder, each only for its turn, so that the disk need not hold them all. */
export class ObjectCopies implements StoredFiles {
  readonly files: readonly DataFile[];
  readonly #bucket: Bucket;
  readonly #scratch: Scratch;
  readonly #listed: StoredFile[];
  readonly #byPath = new Map<string, Copy>();
  readonly #byContent = new Map<string, Copy>();
  readonly #changedKeys = new Set<string>();

  constructor(bucket: Bucket, objects: readonly StoredObject[], scratch: Scratch) {
    this.#bucket = bucket;
    this.#scratch = scratch;
    this.#listed = objects.map(({ key, size, etag }) => ({ name: key, size, stamp: etag }));
    this.files = this.#listed.map((stored) => this.fileOf(stored));
  }

  async list(): Promise<StoredFile[]> {
    return this.#listed;
  }

  labelOf({ name }: StoredFile): string {
    return this.#bucket.urlOf(name);
  }

  fileOf(stored: StoredFile, ranges?: readonly ByteRange[]): DataFile {
    const content = JSON.stringify([stored.name, stored.stamp, ranges]);
    const known = this.#byContent.get(content);
    if (known) return known.file;
    const arrival = async (): Promise<void> => copy.arrival;
    const file = { path: this.#scratch.path('object'), label: this.labelOf(stored), arrival };
    const size = ranges?.reduce((sum, { start, end }) => sum + end - start, 0) ?? stored.size;
    const copy: Copy = { file, stored, ranges, size };
    this.#byContent.set(content, copy);
    this.#byPath.set(file.path, copy);
    return file;
  }

  /** Each download names its version, so there is no need to ask beforehand. */
  async isUnchanged({ name }: StoredFile): Promise<boolean> {
    return !this.#changedKeys.has(name);
  }

  /** A copy is always of the version that was listed. */
  async stampOf(file: DataFile): Promise<string> {
    return this.#copyOf(file).stored.stamp;
  }

  /** A file is given while it still downloads. With `keep`, the first copies stay for the next pass. */
  async *inTurn(files: readonly DataFile[], signal?: AbortSignal, keep = false): AsyncGenerator<DataFile> {
    const stop = new AbortController();
    const stopped = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
    const fetching = new Map<DataFile, Promise<void>>();
    let [next, bytes, kept] = [0, 0, 0];
    try {
      for (const file of files) {
        for (let coming = files[next]; coming && fetching.size < ahead.objects; coming = files[++next]) {
          const copy = this.#copyOf(coming);
          const { size } = copy;
          if (fetching.size > 0 && bytes + size > ahead.bytes) break;
          bytes += size;
          if (!copy.isPresent) await writeFile(coming.path, '');
          const fetched = this.#fetch(copy, stopped);
          copy.arrival = fetched;
          // A failure is reported at its file's turn.
          fetched.catch(() => {});
          fetching.set(coming, fetched);
        }
        yield file;
        await fetching.get(file);
        fetching.delete(file);
        const { size } = this.#copyOf(file);
        bytes -= size;
        if (keep && (files.length === 1 || kept + size <= keptBytes)) kept += size;
        else await this.#remove(file);
      }
    } finally {
      stop.abort();
      await Promise.allSettled(fetching.values());
      for (const file of fetching.keys()) await this.#remove(file);
    }
  }

  async close(): Promise<void> {
    for (const { file, isPresent } of this.#byPath.values()) if (isPresent) await this.#remove(file);
  }

  async #fetch(copy: Copy, signal: AbortSignal): Promise<void> {
    if (copy.isPresent) return;
    const { file, stored, ranges } = copy;
    const object = { key: stored.name, etag: stored.stamp, size: stored.size };
    if (!(await this.#bucket.download(object, file.path, signal, ranges))) {
      this.#changedKeys.add(stored.name);
      const message = `${file.label} was replaced or removed while the job read it. Run the job again once it is written.`;
      throw new JobError('ObjectChanged', message, { permanent: false });
    }
    copy.isPresent = true;
  }

  async #remove(file: DataFile): Promise<void> {
    const copy = this.#copyOf(file);
    copy.isPresent = false;
    copy.arrival = undefined;
    await rm(file.path, { force: true });
  }

  #copyOf({ path }: DataFile): Copy {
    return this.#byPath.get(path) as Copy;
  }
}
