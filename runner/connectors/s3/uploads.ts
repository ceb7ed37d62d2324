import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import type { Bucket } from './bucket.ts';
import { nameOf } from './failures.ts';

/** A multipart upload, which nobody sees until it is completed. */
export interface Upload {
  readonly key: string;
  readonly id: string;
  /** The ETags of its parts, once they are sent. */
  readonly parts: string[];
}

export interface LocalFile {
  readonly key: string;
  readonly path: string;
  readonly size: number;
}

export const leastPartBytes = 8 * 1024 * 1024;
const mostParts = 10_000;
const requestsAtOnce = 4;

const contentTypes: Readonly<Record<string, string>> = {
  csv: 'text/csv; charset=utf-8',
  tsv: 'text/tab-separated-values; charset=utf-8',
  jsonl: 'application/x-ndjson',
  parquet: 'application/vnd.apache.parquet',
  gz: 'application/gzip',
};

/** Writes the objects of one batch. */
export class Uploads {
  readonly #bucket: Bucket;
  readonly #batch: string;
  readonly #signal: AbortSignal | undefined;

  constructor(bucket: Bucket, batch: string, signal?: AbortSignal) {
    this.#bucket = bucket;
    this.#batch = batch;
    this.#signal = signal;
  }

  /** For a file of one part, which is seen at once. */
  async put({ key, path, size }: LocalFile): Promise<void> {
    const fields = { ...this.#headers(key), ...checkedBody(await readPart(path, 0, size)) };
    await this.#bucket.send('write', key, (s3, at, how) => s3.putObject({ ...at, ...fields }, how), this.#signal);
  }

  async begin(key: string): Promise<Upload> {
    const { UploadId = '' } = await this.#bucket.send('write', key, (s3, at) =>
      s3.createMultipartUpload({ ...at, ...this.#headers(key) }),
    );
    return { key, id: UploadId, parts: [] };
  }

  async sendParts(files: ReadonlyMap<Upload, LocalFile>): Promise<void> {
    const parts = [...files].flatMap(([upload, { path, size }]) => {
      const step = Math.max(leastPartBytes, Math.ceil(size / mostParts));
      return Array.from({ length: Math.max(1, Math.ceil(size / step)) }, (_, index) => {
        return { upload, path, index, start: index * step, length: Math.min(step, size - index * step) };
      });
    });
    await fewAtOnce(parts, async ({ upload, path, index, start, length }) => {
      const part = { UploadId: upload.id, PartNumber: index + 1, ...checkedBody(await readPart(path, start, length)) };
      const { ETag = '' } = await this.#bucket.send(
        'write',
        upload.key,
        (s3, at, how) => s3.uploadPart({ ...at, ...part }, how),
        this.#signal,
      );
      upload.parts[index] = ETag;
    });
  }

  /** An upload completes only once, whoever asks. False if it is gone, and its object is not there. */
  async complete({ key, id, parts }: Upload): Promise<boolean> {
    const MultipartUpload = { Parts: parts.map((ETag, index) => ({ ETag, PartNumber: index + 1 })) };
    const completed = await this.#bucket.send('write', key, (s3, at) =>
      unlessGone(s3.completeMultipartUpload({ ...at, UploadId: id, MultipartUpload })),
    );
    return completed || (await this.#bucket.head(key))?.batch === this.#batch;
  }

  async abort({ key, id }: Upload): Promise<void> {
    await this.#bucket.send('abort the upload of', key, (s3, at) =>
      unlessGone(s3.abortMultipartUpload({ ...at, UploadId: id })),
    );
  }

  #headers(key: string): { ContentType?: string; Metadata: Record<string, string> } {
    const extension = /\.(csv|tsv|jsonl|parquet|gz)$/.exec(key)?.[1] ?? '';
    return { ContentType: contentTypes[extension], Metadata: { 'weir-batch': this.#batch } };
  }
}

export function checkedBody(bytes: Buffer): { Body: Buffer; ContentMD5: string } {
  return { Body: bytes, ContentMD5: createHash('md5').update(bytes).digest('base64') };
}

/** After a failure it starts no more, and waits for those under way, so that nothing runs behind a clean-up. */
export async function fewAtOnce<Item>(items: readonly Item[], action: (item: Item) => Promise<unknown>): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  async function work(): Promise<void> {
    while (next < items.length && failures.length === 0) {
      await action(items[next++] as Item).catch((error) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: requestsAtOnce }, work));
  if (failures.length > 0) throw failures[0];
}

async function readPart(path: string, start: number, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const bytes = Buffer.allocUnsafe(length);
    const { bytesRead } = await file.read(bytes, 0, length, start);
    if (bytesRead < length) throw new RangeError(`${path} ended ${length - bytesRead} bytes early.`);
    return bytes;
  } finally {
    await file.close();
  }
}

async function unlessGone(request: Promise<unknown>): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if (nameOf(error) === 'NoSuchUpload') return false;
    throw error;
  }
}
