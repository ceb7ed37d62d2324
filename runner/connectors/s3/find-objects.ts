import picomatch from 'picomatch';
import { fixedPart, isMarker } from '../file/skipped-names.ts';
import type { Bucket, StoredObject } from './bucket.ts';

/** The objects that the bucket's path names, sorted: one key, or else all below a prefix, or else those of a glob. */
export async function findObjects(bucket: Bucket, signal?: AbortSignal): Promise<StoredObject[]> {
  const { key } = bucket;
  const fixed = fixedPart(key);
  const isFolder = key === '' || key.endsWith('/');
  // One object can be read without the right to list its bucket.
  const named = fixed === key && !isFolder ? await bucket.head(key, signal) : undefined;
  if (named) return [named];

  const folder = isFolder ? key : `${key}/`;
  const isBelow = (name: string) => name.startsWith(folder) && isData(name.slice(folder.length));
  if (fixed === key) return sorted(await bucket.list(folder, isBelow, signal));

  const matches = globMatcher(key, fixed.lastIndexOf('/') + 1);
  const found = await bucket.list(fixed, (name) => name === key || isBelow(name) || matches(name), signal);
  // As on a disk, a name that exists is taken as it is, whatever characters it holds.
  const exact = found.filter((object) => object.key === key && !isFolder);
  const below = found.filter((object) => isBelow(object.key));
  return sorted([exact, below].find((objects) => objects.length > 0) ?? found.filter(({ key }) => matches(key)));
}

function globMatcher(key: string, start: number): (name: string) => boolean {
  const pattern = key.slice(start).replace(/\/$/, '').replace(/[()|]/g, '\\$&');
  const matches = picomatch([pattern, `${pattern}/**`], { nonegate: true });
  return (name) => !name.endsWith('/') && !isMarker(name.slice(start)) && matches(name.slice(start));
}

/** Consoles keep a folder as an empty object whose key ends in a slash. */
function isData(name: string): boolean {
  return !/^$|\/$|(^|\/)\./.test(name) && !isMarker(name);
}

function sorted(objects: StoredObject[]): StoredObject[] {
  return objects.sort((a, b) => (a.key < b.key ? -1 : 1));
}
