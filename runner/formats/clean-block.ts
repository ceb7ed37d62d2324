import { isUtf8 } from 'node:buffer';
import { literal } from '../duck/quote.ts';
import { startsWith } from './byte-stream.ts';
import { familyOf } from './column-types.ts';
import { fromText } from './conversion.ts';
import { DelimitedScanner } from './delimited-scanner.ts';
import { Fields } from './fields.ts';
import { unescapeFormulaSql } from './formulas.ts';
import type { Layout } from './layout.ts';
import { neededColumns, type RawRows, rowColumn } from './row-converter.ts';
import type { Shape } from './shape.ts';
import { fieldPositions } from './text-opening.ts';
import { countOf } from './word-search.ts';

// DuckDB reads on all cores, but guesses and skips where text is irregular. These functions rule such text out.

/** Lines that DuckDB's own CSV reader reads as `DelimitedScanner` would, provided that it gives `rows` rows. */
export interface CleanLines {
  readonly lines: number;
  /** The lines that are not empty. */
  readonly rows: number;
  /** Absent for one line without an end. */
  readonly lineEnd?: '\n' | '\r\n';
  /** The last row, and the number of lines above it. */
  readonly last?: { readonly bytes: Buffer; readonly place: number };
}

export const fewestCleanBytes = 1024 * 1024;
const [lineFeed, carriageReturn] = [0x0a, 0x0d];

/** The number of fields that each row must have, if DuckDB can read such a layout at all. */
export function cleanWidth(firstLines: Buffer, layout: Layout): number | undefined {
  const { dialect, json, template } = layout;
  if (template || json === 'all' || json === 'most' || dialect.spaced || !/^[\t,;|]$/.test(dialect.delimiter))
    return undefined;
  const width = layout.header?.length ?? widthOfFirstLine(firstLines, layout);
  return width < 2 ? undefined : width;
}

export function cleanLinesOf(bytes: Buffer, layout: Layout): CleanLines | undefined {
  const isPlainText = isUtf8(bytes) && !bytes.includes(0) && bytes[0] !== 0xef;
  const mayHoldJson = layout.json !== 'none' && bytes.includes('{');
  if (!isPlainText || mayHoldJson || hasDoubtfulQuote(bytes, layout) || repeatsHeader(bytes, layout)) return undefined;
  return countLines(bytes, layout.dialect.delimiter.charCodeAt(0));
}

/** For `read_csv`, but for those that concern the header and detection. */
export function csvOptions({ dialect: { delimiter, quote, quoteMayBeText } }: Layout, width: number): string {
  const quoting = literal(quoteMayBeText ? '' : quote);
  const columns = Array.from({ length: width }, (_, position) => `field${position}: 'varchar'`);
  // Line ends are left for DuckDB to find: told that they are CRLF, it drops the first field.
  return `strict_mode = true, compression = 'none', hive_partitioning = false, delim = ${literal(delimiter)},
    quote = ${quoting}, escape = ${quoting}, buffer_size = ${8 * 1024 * 1024}, allow_quoted_nulls = false,
    columns = {${columns.join(', ')}}`;
}

/** The rows of clean files. They are not numbered. */
export function cleanRows(
  { paths, options, width }: { paths: readonly string[]; options: string; width: number },
  layout: Layout,
  shape: Shape,
): RawRows {
  const { nullValue } = layout.dialect;
  const positions = fieldPositions(shape, layout);
  const fields = Array.from({ length: width }, (_, position) =>
    nullValue ? `nullif(field${position}, ${literal(nullValue)}) as field${position}` : `field${position}`,
  );
  const readings = neededColumns(shape).map(({ name, type }) => {
    const position = positions.get(name) ?? width;
    const text = position < width ? `field${position}` : '(null::varchar)';
    return { text, value: fromText(type, text) };
  });
  const relation = `(select 0 as ${rowColumn}, ${fields.join(', ')} from read_csv([${paths.map(literal)}], ${options}))`;
  return withFormulasUnescaped({ relation, readings }, layout, shape);
}

export function withFormulasUnescaped<Rows extends RawRows>(rows: Rows, layout: Layout, shape: Shape): Rows {
  if (!layout.escapedFormulas) return rows;
  const columns = neededColumns(shape);
  const readings = rows.readings.map((reading, index) => {
    const type = columns[index]?.type;
    return type && familyOf(type) === 'text' ? { ...reading, value: unescapeFormulaSql(reading.value) } : reading;
  });
  return { ...rows, readings };
}

function widthOfFirstLine(bytes: Buffer, { dialect, expected }: Layout): number {
  const fields = new Fields();
  return new DelimitedScanner(dialect, expected).scan(bytes, 0, bytes.length, true, fields) < 0 ? 0 : fields.count;
}

function hasDoubtfulQuote(bytes: Buffer, { dialect }: Layout): boolean {
  const { delimiter, quote, quoteMayBeText, nullValue } = dialect;
  if (quote === '' || !bytes.includes(quote)) return false;
  // A search stops at each byte that begins its text, or backwards at each that ends it. Delimiters are everywhere.
  const holds = (text: string) =>
    bytes.lastIndexOf(text) >= 0 || (text[0] === '\n' && startsWith(bytes, text.slice(1)));
  if (quoteMayBeText) return [`${delimiter}${quote}`, `\n${quote}`].some(holds);
  const afterSpace = [`${delimiter} ${quote}`, `\n ${quote}`, `  ${quote}`];
  if (bytes.includes(` ${quote}`) && afterSpace.some(holds)) return true;
  return bytes.includes(`${quote} ${delimiter}`) || bytes.includes(`${quote}${nullValue}${quote}`);
}

function repeatsHeader(bytes: Buffer, { repeatedHeader: header }: Layout): boolean {
  for (let at = header ? bytes.indexOf(header) : -1; header && at >= 0; at = bytes.indexOf(header, at + 1)) {
    // A byte-order mark may come before it.
    if (at === 0 || bytes[at - 1] === lineFeed || bytes[at - 3] === 0xef) return true;
  }
  return false;
}

/** Nothing if a line is a row of bare delimiters, or if they do not all end alike. */
function countLines(bytes: Buffer, delimiter: number): CleanLines | undefined {
  const isFiller = (byte: number | undefined) => byte === delimiter || byte === 0x20 || byte === 0x09;
  let [lines, rows, endedByReturn, lastStart, lastPlace] = [0, 0, 0, 0, 0];
  for (let start = 0; start < bytes.length; lines++) {
    let at = start;
    while (isFiller(bytes[at])) at++;
    if (at < bytes.length && bytes[at] !== lineFeed && bytes[at] !== carriageReturn) {
      rows++;
      lastStart = start;
      lastPlace = lines;
    } else if (at > start) return undefined;
    const end = bytes.indexOf(lineFeed, at);
    if (end > 0 && bytes[end - 1] === carriageReturn) endedByReturn++;
    start = end < 0 ? bytes.length : end + 1;
  }
  const returns = countOf(bytes, carriageReturn);
  const lineFeeds = bytes.at(-1) === lineFeed ? lines : lines - 1;
  if (returns > 0 && (returns !== lineFeeds || returns !== endedByReturn)) return undefined;
  const lineEnd = returns > 0 ? '\r\n' : lineFeeds > 0 ? '\n' : undefined;
  return { lines, rows, lineEnd, last: rows > 0 ? { bytes: bytes.subarray(lastStart), place: lastPlace } : undefined };
}
