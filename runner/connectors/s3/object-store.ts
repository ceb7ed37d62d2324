import { rm } from 'node:fs/promises';
import { isTemporary } from '../file/skipped-names.ts';
import type { Store, StoredFile } from '../file/watch/store.ts';
import type { Bucket, StoredObject } from './bucket.ts';
import { findObjects } from './find-objects.ts';

/** An object is never seen half written, so none has to settle. */
export function objectStore(bucket: Bucket): Store<StoredFile & StoredObject> {
  return {
    path: bucket.urlOf(bucket.key),
    pollMs: 2000,
    async list(signal) {
      return (await findObjects(bucket, signal))
        .filter(({ key }) => !isTemporary(key, bucket.key))
        .map((object) => ({ ...object, name: bucket.urlOf(object.key), stamp: object.etag, isWhole: true }));
    },
    async fetch(object, scratch, signal) {
      const path = scratch.path('object');
      const release = () => rm(path, { force: true });
      let isThere = false;
      try {
        isThere = await bucket.download(object, path, signal);
        return isThere ? { file: { path, label: object.name }, isIntact: async () => true, release } : undefined;
      } finally {
        if (!isThere) await release();
      }
    },
    close: () => bucket.close(),
  };
}
