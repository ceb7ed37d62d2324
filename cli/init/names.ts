import { basename } from 'node:path';
import type { Database } from '../../runner/duck/database.ts';
import { identifier } from '../../runner/duck/quote.ts';
import { isDatabase, type Location, nameInDatabase } from '../../runner/job.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';

const longestName = 40;

export function checkName(name: string): string {
  if (name === nameFrom(name)) return name;
  throw new UsageError([
    `--name ${name}: a job's name is up to ${longestName} lower-case letters, digits and "-", and starts with a letter. Try ${nameFrom(name)}.`,
  ]);
}

export function checkNamespace(namespace: string): string {
  if (/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(namespace)) return namespace;
  throw new UsageError([
    `--namespace ${namespace}: a namespace is up to 63 lower-case letters, digits and "-", with no "-" at either end.`,
  ]);
}

/** A name that suits Kubernetes and a file system. */
export function nameFrom(text: string): string {
  const words = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g) ?? ['job'];
  return words.join('-').replace(/^\d/, 'job-$&').slice(0, longestName).replace(/-$/, '');
}

export function nameOfPlace(location: Location): string {
  if (location.kind === 'kafka') return nameFrom(location.topic);
  if (isDatabase(location)) return nameFrom(nameInDatabase(location).replace(/^[^.]*\./, ''));
  if (location.kind !== 'file') return 'job';
  const fixed = basename(location.path.replace(/[*?].*/s, ''));
  return nameFrom(fixed.replace(/(\.(csv|tsv|tab|txt|json|jsonl|ndjson|parquet|pq|xlsx|gz|bz2|zstd?))+$/i, ''));
}

/** Gives a function that puts a name in quotes, unless SQL is sure to take it without. */
export async function sqlNamer(database: Database): Promise<(name: string) => string> {
  const keywords = await database.read(
    `select keyword_name from duckdb_keywords()
     where keyword_category <> 'unreserved' and keyword_name not in ('time', 'timestamp')`,
  );
  // These have a meaning where a column list or a select list can start.
  const reserved = new Set([...keywords.getRows().map(String), 'exclude', 'if']);
  return (name) => (/^[a-z_]\w*$/i.test(name) && !reserved.has(name.toLowerCase()) ? name : identifier(name));
}
