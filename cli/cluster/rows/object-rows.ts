import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Format } from '../../../crds/schema/places.ts';
import { Bucket, type StoredObject } from '../../../runner/connectors/s3/bucket.ts';
import { JobError } from '../../../runner/errors.ts';
import { sinkFormat } from '../../../runner/formats/sink-format.ts';
import type { FileLocation } from '../../../runner/job.ts';
import type { FeedOptions, Rows } from './feed.ts';
import { rowsInFile } from './file-rows.ts';

const listingPauseMs = 3000;
const mostBytes = 256 * 2 ** 20;
const mostObjects = 100;
const mostRowsOfNewObject = 100_000;

/** The last rows of the sink's newest objects, and then those of each object that is added or replaced. */
export async function* objectRows(location: FileLocation, format: Format, options: FeedOptions): Rows {
  const { limit, follow, signal, warn } = options;
  const bucket = await Bucket.open(location);
  const folder = await mkdtemp(join(tmpdir(), 'weir-objects-'));
  const { prefix, pattern } = namesOfSink(bucket.key);
  const list = async (): Promise<StoredObject[]> =>
    (await bucket.list(prefix, (key) => pattern.test(key), signal)).sort((a, b) => a.modified - b.modified);
  const read = async (object: StoredObject, most: number): Promise<string[]> => {
    if (object.size > mostBytes) throw tooLarge(bucket.urlOf(object.key));
    const path = join(folder, 'object');
    const isThere = object.size > 0 && (await bucket.download(object, path, signal));
    return isThere ? rowsInFile(path, sinkFormat(format, object.key), most) : [];
  };
  try {
    let objects = await list();
    let latest: string[] = [];
    for (const object of objects.slice(-mostObjects).reverse()) {
      if (latest.length < limit) latest = (await read(object, limit - latest.length)).concat(latest);
    }
    yield latest;
    while (follow) {
      await sleep(listingPauseMs, undefined, { signal });
      const versionOf = ({ key, etag, modified }: StoredObject): string => `${modified} ${etag} ${key}`;
      const seen = new Set(objects.map(versionOf));
      objects = await list();
      for (const object of objects.filter((object) => !seen.has(versionOf(object)))) {
        const rows = await read(object, mostRowsOfNewObject);
        if (rows.length === mostRowsOfNewObject) warn(`Only the last ${rows.length} rows of ${object.key} are shown.`);
        yield rows;
      }
    }
  } finally {
    bucket.close();
    await rm(folder, { recursive: true, force: true });
  }
}

/** The keys that a sink of this path can give its objects. A stream adds a time or a span before the extension. */
export function namesOfSink(key: string): { prefix: string; pattern: RegExp } {
  const literal = (text: string): string =>
    text
      .split(/\{\w+\}/)
      .map((part) => part.replace(/[^\w/]/g, '\\$&'))
      .join('[^/]+');
  const inFolder = '[^/._][^/]*';
  const upToPlaceholder = (text: string): string => text.split(/\{\w+\}/)[0] ?? '';
  if (key === '' || key.endsWith('/')) {
    return { prefix: upToPlaceholder(key), pattern: new RegExp(`^${literal(key)}${inFolder}$`) };
  }
  const [extension = ''] = /(?<=.)(\.[^.{}]+)?(\.gz)?$/i.exec(posix.basename(key)) ?? [];
  const stem = key.slice(0, key.length - extension.length);
  const pattern = new RegExp(`^${literal(stem)}(([-_]\\d[^/]*)?${literal(extension)}|/${inFolder})$`);
  return { prefix: upToPlaceholder(stem), pattern };
}

function tooLarge(url: string): JobError {
  const message = `${url} is too large to fetch for its last rows. Query it with: weir sql 'from results limit 10' --input results=${url}`;
  return new JobError('TooLarge', message, { permanent: true });
}
