import { rm, writeFile } from 'node:fs/promises';
import type { Scratch } from '../../duck/scratch.ts';
import { JobError } from '../../errors.ts';
import type { DataFile } from '../../formats/byte-stream.ts';
import type { FileAccess } from '../file/file-set.ts';
import type { Bucket, StoredObject } from './bucket.ts';

const mebibyte = 1024 * 1024;
const ahead = { objects: 8, bytes: 128 * mebibyte };
const keptBytes = 128 * mebibyte;

/** Objects as files in the scratch folder, each only for its turn, so that the disk need not hold them all. */
export class ObjectCopies implements FileAccess {
  readonly files: readonly DataFile[];
  readonly #bucket: Bucket;
  readonly #objects: ReadonlyMap<DataFile, StoredObject>;
  readonly #present = new Set<DataFile>();
  readonly #arrivals = new Map<DataFile, Promise<void>>();

  constructor(bucket: Bucket, objects: readonly StoredObject[], scratch: Scratch) {
    this.#bucket = bucket;
    this.#objects = new Map(
      objects.map((object) => {
        const arrival = async (): Promise<void> => this.#arrivals.get(file);
        const file: DataFile = { path: scratch.path('object'), label: bucket.urlOf(object.key), arrival };
        return [file, object];
      }),
    );
    this.files = [...this.#objects.keys()];
  }

  /** A copy is always of the version that was listed. */
  async stampOf(file: DataFile): Promise<string> {
    return this.#objectOf(file).etag;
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
          const { size } = this.#objectOf(coming);
          if (fetching.size > 0 && bytes + size > ahead.bytes) break;
          bytes += size;
          if (!this.#present.has(coming)) await writeFile(coming.path, '');
          const fetched = this.#fetch(coming, stopped);
          this.#arrivals.set(coming, fetched);
          // A failure is reported at its file's turn.
          fetched.catch(() => {});
          fetching.set(coming, fetched);
        }
        yield file;
        await fetching.get(file);
        fetching.delete(file);
        const { size } = this.#objectOf(file);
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
    for (const file of this.#present) await this.#remove(file);
  }

  async #fetch(file: DataFile, signal: AbortSignal): Promise<void> {
    if (this.#present.has(file)) return;
    if (!(await this.#bucket.download(this.#objectOf(file), file.path, signal))) {
      const message = `${file.label} was replaced or removed while the job read it. Run the job again once it is written.`;
      throw new JobError('ObjectChanged', message, { permanent: false });
    }
    this.#present.add(file);
  }

  async #remove(file: DataFile): Promise<void> {
    this.#present.delete(file);
    this.#arrivals.delete(file);
    await rm(file.path, { force: true });
  }

  #objectOf(file: DataFile): StoredObject {
    return this.#objects.get(file) as StoredObject;
  }
}
