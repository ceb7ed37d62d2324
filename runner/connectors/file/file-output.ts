import { appendFileSync, constants, createReadStream, createWriteStream, mkdirSync } from 'node:fs';
import { access, mkdir, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGzip, gzip } from 'node:zlib';
import { JobError, messageOf } from '../../errors.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import { headerLine } from '../../formats/line-encoder.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { splitLines, visibleRows, type WindowedRows, withWindows } from '../../formats/windows.ts';
import { copyToParquet, mergeParquet, moveFile, parquetColumns } from '../../formats/write-parquet.ts';
import type { Output, OutputContext, Rows } from '../connector.ts';
import { type FileNames, timeInName } from './file-names.ts';
import { Staging } from './staging.ts';

interface OpenBatch {
  readonly name: string;
  readonly unique: string;
  /** For each final name, the number of its staged parts. */
  readonly parts: Map<string, number>;
  /** What was written since the last sync. */
  readonly dirty: Set<string>;
}

const permanentCodes = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EISDIR', 'EEXIST', 'ENAMETOOLONG', 'ENOENT'];

/** Writes files that appear whole or not at all. */
export class FileOutput implements Output {
  readonly #names: FileNames;
  readonly #format: SinkFormat;
  readonly #context: OutputContext;
  readonly #staging: Staging;
  readonly #batches = new Map<string, OpenBatch>();
  #lastStamp = 0;

  private constructor(names: FileNames, format: SinkFormat, context: OutputContext) {
    this.#names = names;
    this.#format = format;
    this.#context = context;
    this.#staging = new Staging(names.root, names.pattern);
  }

  static async open(names: FileNames, format: SinkFormat, context: OutputContext): Promise<FileOutput> {
    const output = new FileOutput(names, format, context);
    await output.#explaining(async () => {
      await mkdir(names.root, { recursive: true });
      await access(names.root, constants.W_OK | constants.X_OK);
    });
    return output;
  }

  get fileFormat(): SinkFormat {
    return this.#format;
  }

  write(rows: Rows, batchName: string): Promise<number> {
    return this.#explaining(async () => {
      if (this.#names.needsWindows && !rows.windowed) {
        const message = `The path ${this.#names.label} names a file for each window, but its rows come from no step with windows. Give a plain path.`;
        throw new JobError('WrongPath', message, { permanent: true });
      }
      const batch = await this.#open(batchName);
      const count = this.#names.splitsByWindow(rows.windowed)
        ? await withWindows(this.#context.database, rows, (sorted) => this.#writeWindows(batch, rows, sorted))
        : await this.#writeWhole(batch, rows);
      await this.#staging.sync([...batch.dirty]);
      batch.dirty.clear();
      return count;
    });
  }

  publish(batch: string): Promise<void> {
    this.#batches.delete(batch);
    return this.#explaining(() => this.#staging.publish(batch, (parts, spare) => this.#assemble(parts, spare)));
  }

  discard(isAbandoned: (batch: string) => boolean): Promise<void> {
    return this.#explaining(async () => {
      for (const batch of (await this.#staging.batches()).filter(isAbandoned)) {
        this.#batches.delete(batch);
        await this.#staging.remove(batch);
      }
    });
  }

  async close(): Promise<void> {
    // A stream's batch may have been committed, and then whoever recovers it must find it.
    if (this.#context.bounded) await this.discard((batch) => this.#batches.has(batch));
  }

  async #open(name: string): Promise<OpenBatch> {
    const known = this.#batches.get(name);
    if (known) return known;
    // An attempt that failed may have left rows under the same name.
    await this.#staging.remove(name);
    this.#lastStamp = Math.max(Date.now(), this.#lastStamp + 1);
    const unique = `${timeInName(this.#lastStamp, true)}-${name}`;
    const batch = { name, unique, parts: new Map<string, number>(), dirty: new Set<string>() };
    this.#batches.set(name, batch);
    return batch;
  }

  async #writeWhole(batch: OpenBatch, rows: Rows): Promise<number> {
    const { database, bounded } = this.#context;
    const name = this.#names.ofBatch(batch.unique);
    const query = visibleRows(rows);
    if (this.#format.type === 'parquet') {
      const earlier = batch.parts.get(name) ?? 0;
      const path = this.#nextPart(batch, name);
      if (rows.parquet) {
        await moveFile(rows.parquet.path, path);
        return rows.parquet.count;
      }
      const columns = parquetColumns(await database.describe(query));
      const count = await copyToParquet(database, `select ${columns} from (${query})`, path);
      if (count === 0 && (earlier > 0 || !bounded)) {
        await rm(path);
        batch.dirty.delete(path);
        batch.parts.set(name, earlier);
      }
      return count;
    }
    if (rows.encoded) {
      await this.#append(batch, name, rows, Buffer.alloc(0));
      for await (const bytes of rows.encoded.bytes) {
        this.#context.signal.throwIfAborted();
        appendFileSync(this.#staging.pathOf(batch.name, name, 0), bytes);
      }
      return rows.encoded.count;
    }
    let count = 0;
    for await (const { bytes, ends } of encodeRecords(database, query, this.#format)) {
      await this.#append(batch, name, rows, bytes);
      count += ends.length;
    }
    if (bounded && !batch.parts.has(name)) await this.#append(batch, name, rows, Buffer.alloc(0));
    return count;
  }

  async #writeWindows(batch: OpenBatch, rows: Rows, sorted: WindowedRows): Promise<number> {
    const { database, bounded, signal } = this.#context;
    if (this.#format.type === 'parquet') {
      const columns = parquetColumns(await database.describe(sorted.query));
      for (const window of sorted.windows) {
        if (bounded) signal.throwIfAborted();
        const path = this.#nextPart(batch, this.#names.ofWindow(window, batch.unique));
        await copyToParquet(database, `select ${columns} from (${sorted.queryOf(window)})`, path);
      }
    } else {
      for await (const { window, bytes } of splitLines(
        encodeRecords(database, sorted.query, this.#format),
        sorted.windows,
      )) {
        await this.#append(batch, this.#names.ofWindow(window, batch.unique), rows, bytes);
      }
    }
    return sorted.windows.reduce((sum, window) => sum + window.rows, 0);
  }

  async #append(batch: OpenBatch, name: string, rows: Rows, lines: Buffer): Promise<void> {
    if (this.#context.bounded) this.#context.signal.throwIfAborted();
    const isNew = !batch.parts.has(name);
    const path = isNew ? this.#nextPart(batch, name) : this.#staging.pathOf(batch.name, name, 0);
    const bytes = isNew ? Buffer.concat([Buffer.from(headerLine(rows.columns, this.#format)), lines]) : lines;
    // Gzip members that follow each other are one archive.
    appendFileSync(path, this.#format.gzip ? await promisify(gzip)(bytes) : bytes);
    batch.dirty.add(path);
  }

  #nextPart(batch: OpenBatch, name: string): string {
    const part = batch.parts.get(name) ?? 0;
    const path = this.#staging.pathOf(batch.name, name, part);
    batch.parts.set(name, part + 1);
    batch.dirty.add(path);
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  /** Text is appended to as it comes, but a Parquet file cannot be. */
  async #assemble(parts: readonly string[], spare: string): Promise<string> {
    const { database } = this.#context;
    const [first = ''] = parts;
    if (this.#format.type !== 'parquet' || (parts.length === 1 && !this.#format.gzip)) return first;
    const merged = this.#format.gzip ? `${spare}-merged` : spare;
    if (parts.length > 1) await mergeParquet(database, parts, merged);
    if (this.#format.gzip) {
      await pipeline(createReadStream(parts.length > 1 ? merged : first), createGzip(), createWriteStream(spare));
    }
    return spare;
  }

  async #explaining<Result>(action: () => Promise<Result>): Promise<Result> {
    try {
      return await action();
    } catch (error) {
      const { code = '', syscall } = error as NodeJS.ErrnoException;
      if (syscall === undefined && !messageOf(error).startsWith('IO Error')) throw error;
      const message = `Cannot write to ${this.#names.root} (${messageOf(error)}). Check that it is a folder, that this user may write there, and that the disk has room.`;
      throw new JobError('CannotWrite', message, { permanent: permanentCodes.includes(code), cause: error });
    }
  }
}
