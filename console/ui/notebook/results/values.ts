import type { ResultColumn, Value } from '../../../server/notebook/api.ts';

export type Row = readonly Value[];

const instant = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d(?:\.\d+)?)(?:([+-]\d\d)(:\d\d)?|Z)?)?$/;

/** Milliseconds since 1970 of a date or a timestamp, which is in UTC unless it says otherwise. */
export function instantOf(value: Value | undefined): number | undefined {
  const [, day, time = '00:00:00', hours = '+00', minutes = ':00'] = instant.exec(value ?? '') ?? [];
  const milliseconds = day ? Date.parse(`${day}T${time}${hours}${minutes}`) : Number.NaN;
  return Number.isNaN(milliseconds) ? undefined : milliseconds;
}

/** Nothing for null, NaN and the infinities, none of which has a place on an axis. */
export function finiteOf(value: Value | undefined): number | undefined {
  const number = value ? Number(value) : Number.NaN;
  return Number.isFinite(number) ? number : undefined;
}

const ascending = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
const beyondFinite = (text: string): number => (/^-inf/i.test(text) ? -1 : /^inf/i.test(text) ? 1 : 2);

function compareNumbers(a: string, b: string): number {
  const [x, y] = [finiteOf(a), finiteOf(b)];
  if (x === undefined || y === undefined) {
    return (x === undefined ? beyondFinite(a) : 0) - (y === undefined ? beyondFinite(b) : 0);
  }
  if (x !== y || a === b) return ascending(x, y);
  // Large integers and decimals differ in digits that a double does not hold. Those of one column share a scale.
  const exact = /^-?\d+(\.\d+)?$/;
  return exact.test(a) && exact.test(b) ? ascending(BigInt(a.replace('.', '')), BigInt(b.replace('.', ''))) : 0;
}

export interface Sorting {
  readonly column: number;
  readonly descending: boolean;
}

/** Nulls come last in both directions, as in DuckDB. */
export function sortedRows(rows: readonly Row[], columns: readonly ResultColumn[], sorting?: Sorting): readonly Row[] {
  if (!sorting) return rows;
  const kind = columns[sorting.column]?.kind;
  const compare = kind === 'number' ? compareNumbers : kind === 'text' ? new Intl.Collator().compare : ascending;
  return rows.toSorted((first, second) => {
    const [a, b] = [first[sorting.column] ?? null, second[sorting.column] ?? null];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return sorting.descending ? compare(b, a) : compare(a, b);
  });
}

export function nextSorting(sorting: Sorting | undefined, column: number): Sorting | undefined {
  if (sorting?.column !== column) return { column, descending: false };
  return sorting.descending ? undefined : { column, descending: true };
}

/** One line, in which line breaks and characters that would reorder their neighbours can be seen. */
export function oneLine(text: string, most: number): string {
  const line = text
    .slice(0, most)
    .replace(/\r\n?|\n/g, '↵')
    .replaceAll('\t', '→')
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
  return text.length > most ? `${line.replace(/[\ud800-\udbff]$/, '')}…` : line;
}

/** Wide enough for the head and most of the first values, in characters. */
export function columnWidths(columns: readonly ResultColumn[], rows: readonly Row[]): number[] {
  const sample = [...rows.slice(0, 200), ...rows.slice(-50)];
  const widthOf = (text: string): number => text.length + (text.match(/[\u2e80-\ud7ff]/g)?.length ?? 0);
  return columns.map(({ name, type, kind }, index) => {
    // A number that is cut would read as another number.
    const measured = kind === 'number' ? rows : sample;
    const longest = measured.reduce((most, row) => Math.max(most, widthOf(row[index]?.slice(0, 48) ?? 'null')), 5);
    return Math.min(48, Math.max(longest, widthOf(name) + 2, Math.min(type.length, 14)));
  });
}
