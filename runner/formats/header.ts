import type { ByteStream } from './byte-stream.ts';
import { familyOf } from './column-types.ts';
import { dateReadings } from './date-spellings.ts';
import type { Layout } from './layout.ts';
import { normalName } from './names.ts';
import { numberReadings } from './number-spellings.ts';
import { type SampleRecord, sampleRecords, usualWidth } from './sample.ts';
import type { Shape } from './shape.ts';

export const mostLinesAboveHeader = 10;

export function filled(fields: readonly string[]): number {
  return fields.filter((field) => field.trim() !== '').length;
}

export function looksLikeData(field: string): boolean {
  const text = field.trim();
  return (
    /^(\d{4}-\d\d-\d\d([T ]\d.*)?|\\N)$/.test(text) || [...numberReadings(text), ...dateReadings(text)].some(Boolean)
  );
}

/** As in the header of a table with a column for each year. */
export function hasRunOfYears(fields: readonly string[]): boolean {
  const years = fields.map((field) => (/^(19|20)\d\d$/.test(field.trim()) ? Number(field) : Number.NaN));
  return years.some((year, index) => Math.abs(year - (years[index + 1] ?? Number.NaN)) === 1);
}

export function looksLikeTotals(line: Buffer): boolean {
  return /^[,;\t|"]*(grand )?(totals?|sum):?"?[,;\t|]/i.test(line.toString('latin1', 0, 200));
}

/**
 * Without declared names, a header under a title is known by its looks: it is the first full line, it holds distinct
 * words, and the rows below are as wide. Gives its index, or 0.
 */
export function headerUnderTitle(records: readonly SampleRecord[]): number {
  const counts = records.map(({ fields }) => filled(fields));
  for (let index = 1; index <= mostLinesAboveHeader && index < records.length - 1; index++) {
    const { fields } = records[index] as SampleRecord;
    const names = counts[index] as number;
    const above = Math.max(...counts.slice(0, index));
    const isFuller = above < names && (above <= 2 || above * 2 <= names);
    if (!isFuller || fields.some(looksLikeData) || new Set(fields.map(normalName).filter(Boolean)).size < names)
      continue;
    const below = records.slice(index + 1);
    if (usualWidth(below) > fields.length || usualWidth(below) < names) continue;
    // One column of names such as "Smith, John" has this form too, and so has a header that leaves a column unnamed.
    const standsAboveValues = below.some((row) => row.fields.some(looksLikeData));
    if (standsAboveValues || (above === 1 && names >= 3 && below.every((row) => row.fields.length === fields.length))) {
      return index;
    }
  }
  return 0;
}

/** A spreadsheet saves a date that has lost its format as a count of days, which would pass for seconds in 1970. */
export function serialDayWarnings(
  text: ByteStream,
  layout: Layout,
  { columns, used }: Shape,
  positions: ReadonlyMap<string, number>,
): string[] {
  const times = columns.filter(({ name, type }) => used.includes(name) && familyOf(type) === 'timestamp');
  if (times.length === 0 || !layout.header) return [];
  const records = sampleRecords(text.head, layout.bodyStart, layout.dialect);
  return times.flatMap(({ name }) => {
    const values = records.map(({ fields }) => fields[positions.get(name) ?? -1]).filter(Boolean);
    if (values.length === 0 || !values.every((value = '') => /^[2-5]\d{4}(\.\d+)?$/.test(value))) return [];
    return `${name} holds numbers such as ${values[0]}, which are read as seconds since 1970. If they are a spreadsheet's serial days, format the cells as dates and save it again.`;
  });
}
