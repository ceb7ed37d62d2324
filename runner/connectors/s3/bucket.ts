import { createWriteStream } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { S3 } from '@aws-sdk/client-s3';
import type { ByteRange } from '../../formats/byte-stream.ts';
import type { FileLocation } from '../../job.ts';
import { withRetries } from '../database/retry.ts';
import { clientFor, endpointOf, silenceMs } from './client.ts';
import { explain, isTransient, statusOf } from './failures.ts';

export interface StoredObject {
  readonly key: string;
  readonly etag: string;
  readonly size: number;
  /** In epoch milliseconds. */
  readonly modified: number;
}

/** With less, each packet would wait for the disk. */
const writeBytes = 4 * 1024 * 1024;

const actions = {
  list: 's3:ListBucket',
  read: 's3:GetObject',
  write: 's3:PutObject',
  remove: 's3:DeleteObject',
  'abort the upload of': 's3:AbortMultipartUpload',
};

type Request<Result> = (
  client: S3,
  object: { Bucket: string; Key: string },
  options: { abortSignal?: AbortSignal },
) => Promise<Result>;

/** The bucket of an s3:// path. Its requests outlast a short fault, and fail with a message for the user. */
export class Bucket {
  /** What the path holds after the bucket's name. */
  readonly key: string;
  readonly #name: string;
  readonly #client: S3;
  readonly #location: FileLocation;
  #hasAnswered = false;

  private constructor(location: FileLocation, client: S3) {
    const [name = '', ...key] = location.path.slice('s3://'.length).split('/');
    this.key = key.join('/');
    this.#name = name;
    this.#client = client;
    this.#location = location;
  }

  static async open(location: FileLocation): Promise<Bucket> {
    return new Bucket(location, await clientFor(location));
  }

  urlOf(key: string): string {
    return `s3://${this.#name}/${key}`;
  }

  async send<Result>(
    verb: keyof typeof actions,
    key: string,
    request: Request<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    try {
      const result = await withRetries(
        () => request(this.#client, { Bucket: this.#name, Key: key }, { abortSignal: signal }),
        // A server that has never answered is more likely a wrong address than one that will be back.
        { signal, isTransient, patienceMs: this.#hasAnswered ? 60_000 : 0 },
      );
      this.#hasAnswered = true;
      return result;
    } catch (error) {
      signal?.throwIfAborted();
      const [endpoint, { secret }] = [endpointOf(this.#location), this.#location];
      throw explain(error, { action: `${verb} ${this.urlOf(key)}`, permission: actions[verb], endpoint, secret });
    }
  }

  /** Only what `keep` passes is held, since a prefix may have millions of other objects. */
  async list(prefix: string, keep: (key: string) => boolean, signal?: AbortSignal): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    let token: string | undefined;
    do {
      const page = await this.send(
        'list',
        prefix,
        (client, { Bucket }, options) =>
          client.listObjectsV2({ Bucket, Prefix: prefix, ContinuationToken: token }, options),
        signal,
      );
      for (const { Key: key = '', ETag: etag = '', Size: size = 0, LastModified } of page.Contents ?? []) {
        if (keep(key)) objects.push({ key, etag, size, modified: LastModified?.getTime() ?? 0 });
      }
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (token);
    return objects;
  }

  async head(key: string, signal?: AbortSignal): Promise<(StoredObject & { batch?: string }) | undefined> {
    const request: Request<(StoredObject & { batch?: string }) | undefined> = async (client, object, options) => {
      const found = await unlessStatus([404], client.headObject(object, options));
      if (!found) return undefined;
      const { ETag: etag = '', ContentLength: size = 0, LastModified, Metadata } = found;
      return { key, etag, size, modified: LastModified?.getTime() ?? 0, batch: Metadata?.['weir-batch'] };
    };
    return this.send('read', key, request, signal);
  }

  /**
   * Copies an object to `path`, and goes on where a connection broke. False if it has changed or gone. With `ranges`,
   * which ascend, the copy has holes in place of all other bytes.
   */
  async download(
    object: Omit<StoredObject, 'modified'>,
    path: string,
    signal?: AbortSignal,
    ranges: readonly ByteRange[] = [{ start: 0, end: object.size }],
  ): Promise<boolean> {
    await writeFile(path, '');
    for (const range of ranges) if (!(await this.#downloadRange(object, range, path, signal))) return false;
    return true;
  }

  close(): void {
    this.#client.destroy();
  }

  #downloadRange(
    { key, etag, size }: Omit<StoredObject, 'modified'>,
    { start, end }: ByteRange,
    path: string,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const request: Request<boolean> = async (client, object, options) => {
      const from = Math.max(start, (await stat(path)).size);
      if (from >= end && end > 0) return true;
      const Range = from > 0 || end < size ? `bytes=${from}-${end < size ? end - 1 : ''}` : undefined;
      const found = await unlessStatus([404, 412, 416], client.getObject({ ...object, IfMatch: etag, Range }, options));
      if (!found) return false;
      const body = found.Body as IncomingMessage;
      // Not every server heeds If-Match, and not every one quotes an ETag in a listing.
      if (found.ETag && found.ETag.replaceAll('"', '') !== etag.replaceAll('"', '')) {
        body.destroy();
        return false;
      }
      const silence = () => body.destroy(Object.assign(new Error('the download stalled'), { code: 'ETIMEDOUT' }));
      if (body.socket && !body.complete) body.setTimeout(silenceMs, silence);
      await pipeline(
        body,
        createWriteStream(path, { flags: 'r+', start: found.ContentRange ? from : 0, highWaterMark: writeBytes }),
        { signal },
      );
      return true;
    };
    return this.send('read', key, request, signal);
  }
}

export async function unlessStatus<Result>(
  statuses: readonly number[],
  request: Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return undefined;
    throw error;
  }
}
