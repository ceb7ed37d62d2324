import { createHash } from 'node:crypto';
import { JobError } from '../../errors.ts';
import { type Bucket, unlessStatus } from './bucket.ts';
import { checkedBody, type Upload } from './uploads.ts';

const version = 1;

/** A hidden object for each unpublished batch, which lists its uploads. With it, any process can publish or discard. */
export class BatchRecords {
  readonly prefix: string;
  readonly #bucket: Bucket;

  /** `sink` tells this sink from others that write below `root`. */
  constructor(bucket: Bucket, root: string, sink: string) {
    this.#bucket = bucket;
    this.prefix = `${root}.weir-${createHash('sha256').update(sink).digest('hex').slice(0, 8)}/.`;
  }

  async batches(): Promise<string[]> {
    return (await this.#bucket.list(this.prefix, () => true)).map(({ key }) => key.slice(this.prefix.length));
  }

  async write(batch: string, uploads: readonly Upload[]): Promise<void> {
    const body = checkedBody(Buffer.from(JSON.stringify({ version, uploads })));
    await this.#bucket.send('write', this.prefix + batch, (s3, at) => s3.putObject({ ...at, ...body }));
  }

  async read(batch: string): Promise<Upload[] | undefined> {
    const key = this.prefix + batch;
    const text = await this.#bucket.send('read', key, async (s3, at) =>
      (await unlessStatus([404], s3.getObject(at)))?.Body?.transformToString(),
    );
    if (text === undefined) return undefined;
    if (text.startsWith(`{"version":${version},`)) return (JSON.parse(text) as { uploads: Upload[] }).uploads;
    const message = `${this.#bucket.urlOf(key)} lists results that are not published yet, in a form that this version of Weir does not know. Run the version that wrote it.`;
    throw new JobError('CannotWrite', message, { permanent: true });
  }

  async remove(batch: string): Promise<void> {
    // Google Cloud Storage reports an object that is already gone.
    await this.#bucket.send('remove', this.prefix + batch, (s3, at) => unlessStatus([404], s3.deleteObject(at)));
  }
}
