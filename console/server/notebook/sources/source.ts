import type { EngineKind } from '../../../../crds/store-places.ts';
import { identifier } from '../../../../runner/duck/quote.ts';
import { isDatabase, nameInDatabase } from '../../../../runner/job.ts';
import type { SourceEntry } from '../api.ts';
import type { Readable } from '../engine/messages.ts';

/** Something that a query may name. */
export interface Source {
  /** Its full name, such as a job's and then its sink's. */
  readonly parts: readonly string[];
  /** A topic's or a table's own name, which may stand for the last part. */
  readonly alias?: string;
  readonly readable: Readable;
  /** Whose logins and addresses reach it: those that the console was started with, or the namespace's. */
  readonly owner: 'console' | 'cluster';
}

const keywords = new Set(
  `all analyse analyze and anti any array as asc asof asymmetric at authorization binary both by case cast check collate
  collation column columns concurrently constraint create cross default deferrable desc describe distinct do else end
  except false fetch for foreign freeze from full generated glob group having ilike in initially inner intersect into is
  isnull join lambda lateral leading left like limit map natural not notnull null offset on only or order outer overlaps
  pivot pivot_longer pivot_wider placing positional primary qualify references returning right select semi show similar
  some struct summarize symmetric table tablesample then to trailing true try_cast union unique unpack unpivot using
  variadic verbose when where window with`.split(/\s+/),
);

/** A name as SQL, in quotes only where it needs them. */
export function spelled(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !keywords.has(name.toLowerCase()) ? name : identifier(name);
}

export function fullName({ parts }: Pick<Source, 'parts'>): string {
  return parts.map(spelled).join('.');
}

export function placeOf({ location }: Readable): string {
  if (isDatabase(location)) return nameInDatabase(location);
  return location.kind === 'kafka' ? location.topic : location.path;
}

export function entryOf(source: Source): SourceEntry {
  const { parts, readable } = source;
  const label = parts.length === 3 ? parts.slice(1).join('.') : (parts.at(-1) ?? '');
  return { name: fullName(source), label, kind: readable.location.kind, place: placeOf(readable) };
}

/** Whether `written` is the source's last part, after any of its earlier ones in their order. */
export function answersTo({ parts, alias }: Source, written: readonly string[]): boolean {
  const wanted = written.map((part) => part.toLowerCase());
  const last = wanted.pop();
  for (const part of parts.slice(0, -1)) if (part.toLowerCase() === wanted[0]) wanted.shift();
  return wanted.length === 0 && [parts.at(-1), alias].some((name) => name?.toLowerCase() === last);
}

/** The database's own, which hold its users and their passwords. `name` is a database, or `database.table`. */
export function isSystemTable(engine: EngineKind, name: string): boolean {
  const own =
    engine === 'mongodb'
      ? /^(admin|config|local)(\.|$)|^[^.]*\.system\./i
      : /^system(_(auth|schema|distributed|traces|views|virtual_schema))?(\.|$)/i;
  return own.test(name);
}
