import { extname } from 'node:path';
import type { Format } from '../../crds/schema/places.ts';
import { JobError } from '../errors.ts';

export type FormatType = NonNullable<Format['type']>;

export interface Dialect {
  readonly delimiter: string;
  /** Empty for none. */
  readonly quote: string;
  /** Whether a quote at the start of a field may be mere text, as it is in much TSV. */
  readonly quoteMayBeText: boolean;
  /** Whether a space follows each delimiter, and is no part of the next field. */
  readonly spaced?: boolean;
  /** An empty field is null too. */
  readonly nullValue: string;
}

export const usualNull = '\\N';

const extensions: Readonly<Record<string, FormatType>> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'jsonl',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.parquet': 'parquet',
  '.pq': 'parquet',
};

export function typeByExtension(path: string): FormatType | undefined {
  return extensions[extname(path.replace(/\.(gz|bz2|zstd?)$/i, '')).toLowerCase()];
}

/** The delimiter that a format states, outright or by its type. */
export function statedDelimiter(format: Format): string | undefined {
  return format.delimiter ?? (format.type === 'tsv' ? '\t' : format.type === 'csv' ? ',' : undefined);
}

export function dialectOf(format: Format, delimiter: string): Dialect {
  const isCsv = delimiter === ',' || delimiter === ';';
  // A pipeline says "no quotes" for its own TSV. It does not describe a CSV file that is given in its place.
  const meantForOther = format.quote === '' && isCsv && format.type !== 'csv' && format.delimiter !== delimiter;
  const stated = meantForOther ? undefined : format.quote;
  const quote = stated ?? '"';
  if (/[\r\n]/.test(delimiter + quote) || Buffer.byteLength(quote) > 1 || (quote && delimiter.includes(quote))) {
    throw new JobError(
      'WrongFormat',
      `The delimiter ${JSON.stringify(delimiter)} and the quote ${JSON.stringify(quote)} cannot be used. The quote must be an ASCII character that is not in the delimiter, and neither may be a line break.`,
      { permanent: true },
    );
  }
  return { delimiter, quote, quoteMayBeText: stated === undefined && !isCsv, nullValue: format.nullValue ?? usualNull };
}
