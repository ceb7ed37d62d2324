import { DelimitedScanner } from './delimited-scanner.ts';
import { type Dialect, usualNull } from './dialect.ts';
import { Fields, skipSpace } from './fields.ts';

export interface SampleRecord {
  readonly start: number;
  readonly end: number;
  readonly fields: readonly string[];
  /** Whether it quotes a plain word, which needs no quotes. */
  readonly quoted: boolean;
  readonly misquoted: boolean;
  /** Whether it holds a bare \N. */
  readonly marksNull: boolean;
  /** Whether a field holds a quote but is not quoted, as happens when the delimiter is the wrong one. */
  readonly strayQuote: boolean;
}

const mostRecords = 50;

/** The first records that are not blank, read with ordinary quoting wherever that is possible. */
export function sampleRecords(sample: Buffer, from: number, dialect: Dialect): SampleRecord[] {
  const expected = { width: 0, dump: false };
  const quote = dialect.quote || '"';
  const quoting = new DelimitedScanner({ ...dialect, quote, quoteMayBeText: false }, expected);
  const plain = new DelimitedScanner({ ...dialect, quote: '' }, expected);
  const fields = new Fields();
  const records: SampleRecord[] = [];
  for (let start = from; start < sample.length && records.length < mostRecords; ) {
    const closed = quoting.scan(sample, start, sample.length, true, fields);
    const end = closed < 0 ? plain.scan(sample, start, sample.length, true, fields) : closed;
    if (skipSpace(sample, start, end) < end && !fields.areEmpty(sample)) {
      const texts = fields.texts(sample);
      const isQuoted = (index: number) => sample[(fields.starts[index] as number) - 1] === quote.charCodeAt(0);
      // Weir writes a row of nothing but nulls so, in a file that is quoted.
      const isNullRow = texts.length > 1 && texts.slice(1).every((text) => !text);
      records.push({
        start,
        end,
        fields: texts,
        quoted: texts.some((text, index) => isQuoted(index) && /^[\p{L}\p{N}_. -]+$/u.test(text)),
        misquoted: closed < 0 && dialect.quote !== '' && !dialect.quoteMayBeText,
        marksNull: !isNullRow && texts.some((text, index) => !isQuoted(index) && text === usualNull),
        strayQuote: texts.some((text, index) => !isQuoted(index) && text.includes(quote)),
      });
    }
    start = end + 1;
  }
  return records;
}

/** The commonest number of fields. */
export function usualWidth(records: readonly SampleRecord[]): number {
  const widths = records.map(({ fields }) => fields.length);
  const often = (width: number) => widths.filter((other) => other === width).length;
  return [...new Set(widths)].sort((a, b) => often(b) - often(a) || b - a)[0] ?? 0;
}
