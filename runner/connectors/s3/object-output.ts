import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError } from '../../errors.ts';
import { type SinkFormat, sinkFormat } from '../../formats/sink-format.ts';
import type { Sink } from '../../job.ts';
import type { Output, OutputContext, Rows } from '../connector.ts';
import { FileNames } from '../file/file-names.ts';
import { FileOutput } from '../file/file-output.ts';
import { BatchRecords } from './batch-records.ts';
import type { Bucket } from './bucket.ts';
import { fewAtOnce, type LocalFile, leastPartBytes, type Upload, Uploads } from './uploads.ts';

interface Parts {
  readonly bucket: Bucket;
  readonly context: OutputContext;
  readonly records: BatchRecords;
  /** Writes the files in `folder`, which stands for the prefix `root`. */
  readonly local: FileOutput;
  readonly folder: string;
  readonly root: string;
  /** The batches of bounded runs that had begun to upload before this one started. */
  readonly superseded: readonly string[];
}

/** As `inOneBatch` names them. */
const isOfBoundedRun = (batch: string): boolean => batch.startsWith('run-');

/**
 * Writes objects that appear whole or not at all. Files are made in the scratch folder, and staged as multipart uploads
 * that publishing completes. A stream stages each write, since its commit may follow; a bounded job, whose writes add
 * to the same files, only when it publishes.
 */
export class ObjectOutput implements Output {
  readonly #parts: Parts;
  readonly #batches = new Map<string, Upload[]>();

  private constructor(parts: Parts) {
    this.#parts = parts;
  }

  static async open(bucket: Bucket, sink: Sink, context: OutputContext): Promise<ObjectOutput> {
    const { key } = bucket;
    const url = bucket.urlOf(key);
    const root = key.slice(0, (key.split(/\{\w+\}/)[0] as string).lastIndexOf('/') + 1);
    const name = key.slice(root.length);
    if (/(^|\/)\.\.?(\/|$)|\/\//.test(name)) {
      const message = `${url}: a key is no path on a disk, so ".", ".." and "//" mean nothing in it. Remove them.`;
      throw new JobError('WrongPath', message, { permanent: true });
    }
    const format = sinkFormat(sink.format, url.replace(/\/+$/, '').replace(/^s3:\/\/[^/]*$/, ''));
    const folder = context.database.scratch.path('objects');
    const options = { isFolder: url.endsWith('/'), format, bounded: context.bounded, label: url };
    const names = new FileNames(join(folder, name), options);

    const records = new BatchRecords(bucket, root, names.pattern);
    // An upload that is never completed tries the right to write, and shows nothing.
    const trial = new Uploads(bucket, 'trial');
    await trial.abort(await trial.begin(`${records.prefix}trial`));
    const superseded = context.bounded ? (await records.batches()).filter(isOfBoundedRun) : [];
    const local = await FileOutput.open(names, format, context);
    return new ObjectOutput({ bucket, context, records, local, folder, root, superseded });
  }

  get fileFormat(): SinkFormat {
    return this.#parts.local.fileFormat;
  }

  async write(rows: Rows, batch: string): Promise<number> {
    const { local, context } = this.#parts;
    if (!this.#batches.has(batch)) this.#batches.set(batch, []);
    if (context.bounded) return local.write(rows, batch);
    try {
      const count = await local.write(rows, batch);
      await this.#withFiles(batch, (files) => this.#stage(batch, files));
      return count;
    } finally {
      await local.discard((name) => name === batch);
    }
  }

  async publish(batch: string): Promise<void> {
    const { bucket, context, superseded } = this.#parts;
    if (!context.bounded || !this.#batches.has(batch)) return this.#complete(batch);
    await this.#withFiles(batch, async (files) => {
      const isSmall = ({ size }: LocalFile): boolean => size <= leastPartBytes;
      await this.#stage(
        batch,
        files.filter((file) => !isSmall(file)),
      );
      const uploads = new Uploads(bucket, batch, context.signal);
      await fewAtOnce(files.filter(isSmall), (file) => uploads.put(file));
    });
    await this.#complete(batch);
    for (const earlier of superseded) await this.#abort(earlier);
  }

  async discard(isAbandoned: (batch: string) => boolean): Promise<void> {
    const { local, records } = this.#parts;
    await local.discard(isAbandoned);
    const batches = new Set([...this.#batches.keys(), ...(await records.batches())]);
    for (const batch of [...batches].filter(isAbandoned)) await this.#abort(batch);
  }

  async close(): Promise<void> {
    const { local, folder, bucket } = this.#parts;
    await local.close();
    await rm(folder, { recursive: true, force: true });
    bucket.close();
  }

  /** Finishes the files that were written for a batch, and removes them after their use. */
  async #withFiles(batch: string, use: (files: LocalFile[]) => Promise<void>): Promise<void> {
    const { local, folder, root } = this.#parts;
    const finished = async (recursive: boolean): Promise<string[]> =>
      (await readdir(folder, { recursive })).filter((name) => !name.startsWith('.weir-v1-')).sort();
    try {
      await local.publish(batch);
      const files: LocalFile[] = [];
      for (const name of await finished(true)) {
        const found = await stat(join(folder, name));
        if (found.isFile()) files.push({ key: root + name, path: join(folder, name), size: found.size });
      }
      await use(files);
    } finally {
      for (const name of await finished(false)) await rm(join(folder, name), { recursive: true });
    }
  }

  async #stage(batch: string, files: readonly LocalFile[]): Promise<void> {
    if (files.length === 0) return;
    const { bucket, context, records } = this.#parts;
    // A stream that is told to stop still finishes its commit.
    const uploads = new Uploads(bucket, batch, context.bounded ? context.signal : undefined);
    const staged = this.#batches.get(batch) ?? [];
    const begun = new Map<Upload, LocalFile>();
    await fewAtOnce(files, async (file) => {
      const upload = await uploads.begin(file.key);
      staged.push(upload);
      begun.set(upload, file);
    });
    // Recorded before they hold a byte, so that no crash leaves parts that nobody knows of.
    await records.write(batch, staged);
    await uploads.sendParts(begun);
    await records.write(batch, staged);
  }

  async #complete(batch: string): Promise<void> {
    const { bucket, context, records } = this.#parts;
    const staged = this.#batches.get(batch) ?? (await records.read(batch)) ?? [];
    const uploads = new Uploads(bucket, batch);
    await fewAtOnce(staged, async (upload) => {
      if (await uploads.complete(upload)) return;
      const url = bucket.urlOf(upload.key);
      if (context.bounded) {
        const message = `Cannot write ${url}: its upload was aborted, probably by a later run with the same output. Let one run write there at a time.`;
        throw new JobError('CannotWrite', message, { permanent: false });
      }
      context.warn(
        `${url} was committed, but neither it nor its upload is there. Either it was published and has been moved since, or a lifecycle rule aborted the upload and its rows are lost.`,
      );
    });
    if (staged.length > 0) await records.remove(batch);
    this.#batches.delete(batch);
  }

  async #abort(batch: string): Promise<void> {
    const { bucket, records } = this.#parts;
    const staged = this.#batches.get(batch) ?? (await records.read(batch)) ?? [];
    const uploads = new Uploads(bucket, batch);
    await fewAtOnce(staged, (upload) => uploads.abort(upload));
    if (staged.length > 0) await records.remove(batch);
    this.#batches.delete(batch);
  }
}
