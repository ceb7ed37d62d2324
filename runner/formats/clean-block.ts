import { isUtf8 } from 'node:buffer';
import { literal } from '../duck/quote.ts';
import { startsWith } from './byte-stream.ts';
import { DelimitedScanner } from './delimited-scanner.ts';
import { Fields, holdsAt } from './fields.ts';
import type { Layout } from './layout.ts';
import { rowColumn } from './row-converter.ts';
import { countOf } from './word-search.ts';

/** Lines that DuckDB's own CSV reader reads as `DelimitedScanner` would, provided that it gives a row for each. */
export interface CleanBlock {
  readonly lines: number;
  /** The rows, once the bytes are at `path`. They are not numbered. */
  relation(path: string): string;
  /** SQL for a field of the relation. */
  text(position: number): string;
}

/** DuckDB reads on all cores, but guesses and skips where text is irregular. This rules such text out. */
export function asCleanBlock(bytes: Buffer, layout: Layout): CleanBlock | undefined {
  if (layout.template) return undefined;
  const { delimiter, quote, quoteMayBeText, nullValue } = layout.dialect;
  const width = layout.header?.length ?? widthOfFirstLine(bytes, layout);
  const isPlainText = isUtf8(bytes) && !bytes.includes(0) && bytes[0] !== 0xef;
  const mayHoldJson = layout.json !== 'none' && (layout.json !== 'some' || bytes.includes('{'));
  if (width < 2 || !/^[\t,;|]$/.test(delimiter) || layout.dialect.spaced || mayHoldJson || !isPlainText)
    return undefined;

  const hasQuotes = quote !== '' && bytes.includes(quote);
  const holds = (text: string) => bytes.includes(text) || (text[0] === '\n' && startsWith(bytes, text.slice(1)));
  const doubtful = quoteMayBeText
    ? [`${delimiter}${quote}`, `\n${quote}`]
    : [`${delimiter} ${quote}`, `\n ${quote}`, `  ${quote}`, `${quote} ${delimiter}`, `${quote}${nullValue}${quote}`];
  if (hasQuotes && doubtful.some(holds)) return undefined;

  const lines = countRowLines(bytes, layout);
  if (lines === undefined) return undefined;

  const quoting = literal(hasQuotes && !quoteMayBeText ? quote : '');
  const columns = Array.from({ length: width }, (_, position) => `field${position}: 'varchar'`);
  // Line ends are left for DuckDB to find: told that they are CRLF, it drops the first field.
  const options = `auto_detect = false, header = false, strict_mode = true, compression = 'none', hive_partitioning = false,
    delim = ${literal(delimiter)}, quote = ${quoting}, escape = ${quoting}, 
     buffer_size = ${8 * 1024 * 1024}, allow_quoted_nulls = false, columns = {${columns.join(', ')}}`;
  const fields = Array.from({ length: width }, (_, position) =>
    nullValue ? `nullif(field${position}, ${literal(nullValue)}) as field${position}` : `field${position}`,
  );
  return {
    lines,
    relation: (path) => `(select 0 as ${rowColumn}, ${fields.join(', ')} from read_csv(${literal(path)}, ${options}))`,
    text: (position) => (position < width ? `field${position}` : '(null::varchar)'),
  };
}

function widthOfFirstLine(bytes: Buffer, { dialect, expected }: Layout): number {
  const fields = new Fields();
  return new DelimitedScanner(dialect, expected).scan(bytes, 0, bytes.length, true, fields) < 0 ? 0 : fields.count;
}

/** The number of lines, unless one repeats the header or is a row of bare delimiters, or they do not all end alike. */
function countRowLines(bytes: Buffer, { dialect, repeatedHeader }: Layout): number | undefined {
  const delimiter = dialect.delimiter.charCodeAt(0);
  const isFiller = (byte: number | undefined) => byte === delimiter || byte === 0x20 || byte === 0x09;
  const isHeaderAt = (at: number) => repeatedHeader !== undefined && holdsAt(bytes, at, bytes.length, repeatedHeader);
  let [lines, endedByReturn] = [0, 0];
  for (let start = 0; start < bytes.length; lines++) {
    const first = bytes[start];
    if (isFiller(first)) {
      let at = start;
      while (isFiller(bytes[at])) at++;
      if (at === bytes.length || bytes[at] === 0x0a || bytes[at] === 0x0d) return undefined;
    }
    // A byte-order mark may come before a header.
    if (isHeaderAt(start) || (first === 0xef && isHeaderAt(start + 3))) return undefined;
    const end = bytes.indexOf(0x0a, start);
    if (end > 0 && bytes[end - 1] === 0x0d) endedByReturn++;
    start = end < 0 ? bytes.length : end + 1;
  }
  const returns = countOf(bytes, 0x0d);
  const lineFeeds = bytes.at(-1) === 0x0a ? lines : lines - 1;
  return returns === 0 || (returns === lineFeeds && returns === endedByReturn) ? lines : undefined;
}
