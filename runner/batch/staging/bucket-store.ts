import { rm, stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { Bucket, unlessStatus } from '../../connectors/s3/bucket.ts';
import { checkedBody, fewAtOnce, Uploads } from '../../connectors/s3/uploads.ts';
import { JobError } from '../../errors.ts';
import type { FileLocation } from '../../job.ts';
import type { Store } from './store.ts';

/** One request leaves no unfinished upload behind a killed pod, but holds the whole file in memory. */
const largestInOneRequest = 32 * 1024 * 1024;

/** Beside a file that is being sent in parts, an object with the upload's id. No listing of objects shows the parts. */
const uploadNote = '.upload';

export async function bucketStore(folder: FileLocation): Promise<Store> {
  const bucket = await Bucket.open(folder);
  const keyOf = (name: string): string => `${bucket.key}/${name}`;
  const uploads = new Uploads(bucket, posix.basename(bucket.key));
  const read = (name: string): Promise<string | undefined> =>
    bucket.send('read', keyOf(name), async (s3, at) =>
      (await unlessStatus([404], s3.getObject(at)))?.Body?.transformToString(),
    );
  const below = async (prefix: string): Promise<string[]> =>
    (await bucket.list(prefix, () => true)).map(({ key }) => key.slice(prefix.length));
  const erase = (name: string) => bucket.send('remove', keyOf(name), (s3, at) => s3.deleteObject(at));
  async function remove(name: string): Promise<void> {
    const id = name.endsWith(uploadNote) && (await read(name));
    if (id) await uploads.abort({ key: keyOf(name.slice(0, -uploadNote.length)), id, parts: [] });
    await erase(name);
  }

  return {
    async put(name, path) {
      const file = { key: keyOf(name), path, size: (await stat(path)).size };
      if (file.size <= largestInOneRequest) await uploads.put(file);
      else {
        const upload = await uploads.begin(file.key);
        const [note, body] = [name + uploadNote, checkedBody(Buffer.from(upload.id))];
        try {
          await bucket.send('write', keyOf(note), (s3, at) => s3.putObject({ ...at, ...body }));
          await uploads.sendParts(new Map([[upload, file]]));
          if (!(await uploads.complete(upload))) throw lost(bucket.urlOf(file.key));
        } catch (error) {
          await uploads.abort(upload).catch(() => {});
          throw error;
        }
        await erase(note);
      }
      await rm(path);
    },
    async putOnce(name, text) {
      // Not every server heeds If-None-Match.
      const earlier = await read(name);
      if (earlier !== undefined) return earlier;
      const body = { ...checkedBody(Buffer.from(text)), ContentType: 'application/json' };
      await bucket.send('write', keyOf(name), (s3, at) =>
        unlessStatus([409, 412], s3.putObject({ ...at, ...body, IfNoneMatch: '*' })),
      );
      const stored = await read(name);
      if (stored === undefined) throw lost(bucket.urlOf(keyOf(name)));
      return stored;
    },
    read,
    has: async (name) => (await bucket.head(keyOf(name))) !== undefined,
    pathOf: () => undefined,
    async fetch(name, database) {
      const path = database.scratch.path('staged');
      const object = await bucket.head(keyOf(name));
      return object && (await bucket.download(object, path)) ? path : undefined;
    },
    async list(inside) {
      const prefix = inside && `${inside}/`;
      return (await below(keyOf(prefix))).map((name) => prefix + name);
    },
    remove: (names) => fewAtOnce(names, remove),
    async tidy() {},
    async runs() {
      const names = (await below(`${posix.dirname(bucket.key)}/`)).filter((name) => name.includes('/'));
      return [...new Set(names.map((name) => name.slice(0, name.indexOf('/'))))];
    },
    close: () => bucket.close(),
  };
}

function lost(url: string): JobError {
  const message = `${url} was written, but is not there. Check the bucket's lifecycle rules.`;
  return new JobError('StagingUnusable', message, { permanent: false });
}
