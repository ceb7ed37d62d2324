import { normalName } from '../../runner/formats/names.ts';
import type { ColumnProfile } from './profile.ts';

/** A manifest's column list holds 16,384 characters. */
const roomInList = 15_000;
const longestName = 255;

/** The columns that a manifest can declare: all, but for those of a very wide input that come last. */
export function declarable(columns: readonly ColumnProfile[]): ColumnProfile[] {
  let used = 0;
  return columns.filter(({ name, type }) => {
    if (name.length > longestName || /^__weir/i.test(name)) return false;
    const size = name.replaceAll('"', '""').length + type.length + 12;
    if (used + size > roomInList) return false;
    used += size;
    return true;
  });
}

/** The job's name for each column. A stream may have no `rowid`, and a control character has no place in SQL. */
export function ownNames(columns: readonly ColumnProfile[]): Map<string, string> {
  const taken = new Set(columns.map(({ name }) => normalName(name)));
  return new Map(
    columns.map(({ name }) => {
      let own = name.replace(/^rowid$/i, 'row_id').replace(/\p{Cc}+/gu, '_');
      while (own !== name && taken.has(normalName(own))) own += '_';
      taken.add(normalName(own));
      return [name, own];
    }),
  );
}
