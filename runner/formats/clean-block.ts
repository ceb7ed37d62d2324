import { isUtf8 } from 'node:buffer';
import { literal } from '../duck/quote.ts';
import { startsWith } from './byte-stream.ts';
import { DelimitedScanner } from './delimited-scanner.ts';
import { Fields } from './fields.ts';
import type { Layout } from './layout.ts';
import { rowColumn } from './row-converter.ts';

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

  if (layout.repeatedHeader && startsALine(bytes, layout.repeatedHeader)) return undefined;
  const mayHoldEmptyRow = [delimiter, ' '].some((first) => holds(`\n${first}`));
  if (mayHoldEmptyRow && new RegExp(`(^|\\n)[ \\t${delimiter}]+\\r?(\\n|$)`).test(bytes.toString('latin1')))
    return undefined;

  const lineFeeds = count(bytes, 0x0a);
  const returns = count(bytes, 0x0d);
  if (returns > 0 && (returns !== lineFeeds || count(bytes, 0x0d, 0x0a) !== returns)) return undefined;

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
    lines: bytes.at(-1) === 0x0a ? lineFeeds : lineFeeds + 1,
    relation: (path) => `(select 0 as ${rowColumn}, ${fields.join(', ')} from read_csv(${literal(path)}, ${options}))`,
    text: (position) => (position < width ? `field${position}` : '(null::varchar)'),
  };
}

function widthOfFirstLine(bytes: Buffer, { dialect, expected }: Layout): number {
  const fields = new Fields();
  return new DelimitedScanner(dialect, expected).scan(bytes, 0, bytes.length, true, fields) < 0 ? 0 : fields.count;
}

/** A byte-order mark may come first, whose last byte is BF. */
function startsALine(bytes: Buffer, text: Buffer): boolean {
  for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) {
    if (at === 0 || bytes[at - 1] === 0x0a || bytes[at - 1] === 0xbf) return true;
  }
  return false;
}

function count(bytes: Buffer, byte: number, followedBy?: number): number {
  let found = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) {
    if (followedBy === undefined || bytes[at + 1] === followedBy) found++;
  }
  return found;
}
