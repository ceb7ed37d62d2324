import { stat } from 'node:fs/promises';
import type { FileLocation } from '../../crds/schema/places.ts';
import { Bucket } from '../connectors/s3/bucket.ts';
import { Uploads } from '../connectors/s3/uploads.ts';
import { isBackupFile, type Shelf } from './shelf.ts';

/** Each file goes in one request, so a killed pod leaves no unfinished upload to be paid for. */
export async function bucketShelf(place: FileLocation, signal?: AbortSignal): Promise<Shelf> {
  const bucket = await Bucket.open({ kind: 'file', ...place });
  const prefix = bucket.key.replace(/([^/])$/, '$1/');
  const keyOf = (backup: string, file: string): string => `${prefix}${backup}/${file}`;
  const split = (key: string) => {
    const [backup = '', ...rest] = key.slice(prefix.length).split('/');
    return { backup, file: rest.join('/') };
  };
  return {
    path: place.path,
    async list() {
      const objects = await bucket.list(prefix, (key) => isBackupFile(split(key).backup, split(key).file), signal);
      return objects.map(({ key, size }) => ({ ...split(key), bytes: size }));
    },
    async put(backup, file, path) {
      await new Uploads(bucket, backup, signal).put({ key: keyOf(backup, file), path, size: (await stat(path)).size });
    },
    async get(backup, file, to) {
      const object = await bucket.head(keyOf(backup, file), signal);
      return object !== undefined && bucket.download(object, to, signal);
    },
    async remove(backup, file) {
      await bucket.send('remove', keyOf(backup, file), (s3, at, how) => s3.deleteObject(at, how), signal);
    },
    close: () => bucket.close(),
  };
}
