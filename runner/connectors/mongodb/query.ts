import type { Document } from 'mongodb';
import { ManifestError, messageOf } from '../../errors.ts';
import { neededColumns } from '../../formats/row-converter.ts';
import type { Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import { fieldMatcher } from './decoder.ts';
import { Elements } from './elements.ts';
import { parseExtendedJson } from './extended-json.ts';

const mostLeftOut = 2000;
/** To take a document apart costs the server about as much as to send this many bytes over a gigabit link. */
const bytesWorthSaving = 256;

export type Filter = Document | Map<string, unknown>;

export function allOf(filters: readonly Filter[]): Filter {
  return filters.length > 1 ? { $and: filters } : (filters[0] ?? {});
}

/** The input's own filter, if it has one. */
export function filtersOf({ specPath }: Input, text: string | undefined): Filter[] {
  if (text === undefined) return [];
  try {
    JSON.parse(text);
    const filter = parseExtendedJson(text);
    if (filter instanceof Map) return [filter];
    throw new Error('it is no object');
  } catch (error) {
    const message = `the filter is not a query in Extended JSON: ${messageOf(error)}. Write one such as {"score": {"$gte": 5}}, with names in double quotes.`;
    throw new ManifestError([{ path: [...specPath, 'mongodb', 'filter'], message }]);
  }
}

/** Whether a query or a projection would take a name for one field, and not for a path or an operator. */
export function isPlainName(name: string): boolean {
  return /^[^$.\0][^.\0]*$/.test(name);
}

/** For each needed column, the fields that may fill it: its name, its aliases, and other spellings that were `seen`. */
export function spellingsOf(shape: Shape, seen: readonly string[]): Map<string, string[]> {
  const match = fieldMatcher(shape);
  const names = [
    ...new Set([...shape.columns.map(({ name }) => name), ...Object.values(shape.aliases).flat(), ...seen]),
  ];
  return new Map(
    neededColumns(shape).map(({ name }) => [name, names.filter((field) => match(field)?.column === name)]),
  );
}

/**
 * Leaves out the `seen` fields that the job does not need. Naming the needed ones would lose a spelling that comes
 * later, since the server compares names exactly.
 */
export function projectionOf(shape: Shape, seen: readonly string[]): Document | undefined {
  const needed = new Set(['_id', ...[...spellingsOf(shape, seen).values()].flat()]);
  const unused = seen.filter((field) => !needed.has(field) && isPlainName(field)).slice(0, mostLeftOut);
  return unused.length > 0 ? Object.fromEntries(unused.map((field) => [field, 0])) : undefined;
}

/** A server copies a whole document much faster than it leaves fields out, so small ones are better passed over here. */
export function paysToProject(projection: Document, sample: readonly Buffer[]): boolean {
  let saved = 0;
  for (const document of sample) {
    for (const field = new Elements(document); field.next(); ) {
      if (Object.hasOwn(projection, field.name)) saved += field.end - field.nameStart;
    }
  }
  return saved >= bytesWorthSaving * sample.length;
}
