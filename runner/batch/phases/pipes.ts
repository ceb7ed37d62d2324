import { resolve } from 'node:path';
import { statIfThere } from '../../connectors/file/find-files.ts';
import { isS3, type Location } from '../../job.ts';

/** The inputs or sinks that only this process can open, and only once. */
export async function pipesAmong<Entry extends { readonly location?: Location }>(
  entries: readonly Entry[],
): Promise<Entry[]> {
  const verdicts = await Promise.all(entries.map(({ location }) => isPipe(location)));
  return entries.filter((_, index) => verdicts[index]);
}

async function isPipe(location: Location | undefined): Promise<boolean> {
  if (location?.kind !== 'file' || isS3(location.path)) return location?.kind === 'standard';
  if (/^\/(dev\/(std|fd\/)|proc\/self\/)/.test(resolve(location.path))) return true;
  // A path that cannot be reached is reported when it is opened.
  const found = await statIfThere(location.path).catch(() => undefined);
  return found !== undefined && !found.isFile() && !found.isDirectory();
}
