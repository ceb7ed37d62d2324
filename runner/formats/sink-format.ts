import type { Format } from '../../crds/schema/places.ts';
import { JobError } from '../errors.ts';
import { dialectOf, type FormatType, typeByExtension } from './dialect.ts';
import { escapesFormulas } from './formulas.ts';

export interface SinkFormat extends Format {
  readonly type: FormatType;
  readonly gzip: boolean;
  /** Set for delimited text whose lines follow each other, unlike records. */
  readonly isFile?: true;
}

/** Settles what a sink's format leaves to its path. */
export function sinkFormat(format: Format, path: string): SinkFormat {
  const foreign = /\.(xlsx?|zip|zst|bz2|xz|lz4|avro|orc)$/i.exec(path)?.[0];
  if (foreign) {
    throw new JobError(
      'WrongFormat',
      `${path}: Weir does not write ${foreign} files. Use .csv, .tsv, .jsonl or .parquet, with or without .gz.`,
      { permanent: true },
    );
  }
  const gzip = /\.gz$/i.test(path);
  const byDelimiter = format.delimiter === undefined ? 'jsonl' : format.delimiter === '\t' ? 'tsv' : 'csv';
  const type = format.type ?? typeByExtension(path) ?? byDelimiter;
  if (type === 'jsonl' || type === 'parquet') return { type, gzip };
  const { delimiter, quote } = dialectOf(format, format.delimiter ?? (type === 'csv' ? ',' : '\t'));
  return { ...format, type, delimiter, quote, gzip, isFile: true, escapeFormulas: escapesFormulas(format, delimiter) };
}
