/** A path up to its first wildcard. */
export function fixedPart(path: string): string {
  return path.split(/[*?[{]/)[0] as string;
}

/** What Hadoop and Spark leave beside their data. `name` is relative to the folder that is read. */
export function isMarker(name: string): boolean {
  return /(^|\/)(_SUCCESS$|_metadata$|_common_metadata$|_temporary\/)|_\$folder\$$/.test(name);
}

/** Whether a file that `path` names goes by a name that programs use until they have written it. */
export function isTemporary(file: string, path: string): boolean {
  if (file === path) return false;
  const fixed = fixedPart(path);
  const name = file.slice(file.startsWith(`${path}/`) ? path.length + 1 : fixed.lastIndexOf('/') + 1);
  // A folder such as _day=1 is a partition.
  const isHidden = /(^|\/)(\.|~\$|_[^/=]*\/|_[^/]*$)/.test(name);
  return isHidden || /(~|\.(tmp|temp|part|partial|filepart|crdownload|download|inprogress|swp|_COPYING_))$/i.test(name);
}
