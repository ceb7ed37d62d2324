import { isUtf8 } from 'node:buffer';
import type { Database } from '../duck/database.ts';
import { identifiers } from '../duck/quote.ts';
import { JobError } from '../errors.ts';
import { DelimitedScanner, misquotedCause } from './delimited-scanner.ts';
import { dialectOf, statedDelimiter } from './dialect.ts';
import { Fields, holdsAt, Kind, maxRecordBytes, skipSpace, tooLong } from './fields.ts';

import type { HandoverFile } from './handover-file.ts';
import { JsonScanner, openBrace, openBracket } from './json-scanner.ts';
import { LineTemplate } from './line-template.ts';
import { type Handover, notUtf8, RowCollector } from './row-collector.ts';
import { isSettled, neededColumns, type Rejection, RowConverter, rowColumn } from './row-converter.ts';
import type { Lines, Shape } from './shape.ts';
import { notationOf, Speller, statedConvention } from './spelling.ts';

export type { Rejection };

/** Decoded records, until the next are decoded. */
export interface DecodedRows {
  /** The good rows, in order: `__weir_row`, the index among all values, and the used columns. */
  readonly relation: string;
  readonly rejections: Rejection[];
  /** A column of times with NaN for null, where that is known without asking DuckDB. None is then before 1970. */
  microsecondsOf?(column: string): Float64Array | undefined;
}

const byteOrderMark = Buffer.from('\ufeff');

/** Turns the values of Kafka records into rows: each gives one row or one rejection. */
export class RecordDecoder {
  readonly #database: Database;
  readonly #shape: Shape;
  readonly #collector: RowCollector;
  readonly #converter: RowConverter;
  readonly #positions: readonly number[];
  readonly #delimited: readonly { delimiter: string; scanner: DelimitedScanner }[];
  readonly #template: LineTemplate | undefined;
  readonly #json = new JsonScanner();
  readonly #fields = new Fields();

  constructor(database: Database, shape: Shape) {
    if (shape.format.type === 'parquet') {
      throw new JobError('WrongFormat', `${shape.name}: a record cannot be Parquet. Use jsonl, csv or tsv.`, {
        permanent: true,
      });
    }
    this.#database = database;
    this.#shape = shape;
    this.#collector = new RowCollector(shape, statedSpellers(shape));
    this.#converter = new RowConverter(shape);
    this.#positions = neededColumns(shape).map((column) => shape.columns.indexOf(column));
    const { template } = shape.format;
    this.#template = template === undefined ? undefined : new LineTemplate(template, shape.columns);
    const stated = statedDelimiter(shape.format);
    this.#delimited = (stated === undefined ? ['\t', ','] : [stated]).map((delimiter) => ({
      delimiter,
      scanner: new DelimitedScanner(dialectOf(shape.format, delimiter), { width: shape.columns.length, dump: false }),
    }));
  }

  /** Replaces `table` with the good rows, in order: `__weir_row`, the index among all values, and the used columns. */
  async decode(values: readonly Lines[], table: string): Promise<Rejection[]> {
    const rejections = this.#collect(values);
    const handover = this.#collector.handOver(this.#database.scratch);
    try {
      return await this.#store(handover, rejections, table);
    } finally {
      handover.remove();
    }
  }

  /** Leaves the rows in `file` if they can be read from it as they are, which spares a table. Otherwise as `decode`. */
  async decodeInPlace(values: readonly Lines[], file: HandoverFile, table: string): Promise<DecodedRows> {
    const rejections = this.#collect(values);
    const handover = this.#collector.handOver(this.#database.scratch, file);
    if (!handover.readings.every(isSettled) || !(await this.#converter.areAllGood(this.#database, handover))) {
      return { relation: table, rejections: await this.#store(handover, rejections, table) };
    }
    return {
      relation: `(${this.#converter.all(handover, identifiers([rowColumn, ...this.#shape.used]))})`,
      rejections,
      microsecondsOf: (column) => this.#collector.microsecondsOf(column, handover.rows),
    };
  }

  async #store(handover: Handover, rejections: Rejection[], table: string): Promise<Rejection[]> {
    const good = this.#converter.good(handover, identifiers([rowColumn, ...this.#shape.used]));
    const kept = await this.#database.run(`create or replace table ${table} as ${good}`);
    if (kept === handover.rows) return rejections;
    const dropped = { ...handover, relation: `(from ${handover.relation} anti join ${table} using (${rowColumn}))` };
    return rejections.concat(await this.#converter.rejections(this.#database, dropped)).sort((a, b) => a.row - b.row);
  }

  #collect(values: readonly Lines[]): Rejection[] {
    const rejections: Rejection[] = [];
    let row = 0;
    for (const { bytes, ends } of values) {
      const validUtf8 = isUtf8(bytes);
      let start = 0;
      for (let index = 0; index < ends.length; index++, row++) {
        const end = ends[index] as number;
        const cause =
          validUtf8 || isUtf8(bytes.subarray(start, end))
            ? (this.#scan(bytes, start, end) ?? this.#collector.add(bytes, this.#fields, this.#positions, row, true))
            : `the record ${notUtf8}`;
        if (cause !== undefined) rejections.push({ row, cause });
        start = end + 1;
      }
    }
    this.#json.release(this.#fields);
    return rejections;
  }

  #scan(bytes: Buffer, from: number, end: number): string | undefined {
    if (end - from > maxRecordBytes) return tooLong;
    const start = bytes[from] === 0xef && holdsAt(bytes, from, end, byteOrderMark) ? from + byteOrderMark.length : from;
    const first = skipSpace(bytes, start, end);
    if (first === end) return 'the record is empty';
    const { type } = this.#shape.format;
    if (bytes[first] === openBrace && (type === undefined || type === 'jsonl')) {
      return this.#json.scan(bytes, first, end, this.#fields);
    }
    if (type === 'jsonl') return 'the record is not a JSON object';
    if (this.#template?.begins(bytes, start, end, this.#fields)) {
      return this.#template.scan(bytes, start, end, this.#fields) ? undefined : this.#template.misfit;
    }
    return this.#scanDelimited(bytes, start, end, bytes[first] === openBracket);
  }

  #scanDelimited(bytes: Buffer, start: number, end: number, mayBeArray: boolean): string | undefined {
    const fields = this.#fields;
    const { format, columns } = this.#shape;
    const isStated = format.type !== undefined;
    if (!isStated && mayBeArray && this.#json.scan(bytes, skipSpace(bytes, start, end), end, fields) === undefined) {
      return 'the record is a JSON array, not an object';
    }
    let cause = 'the record is neither a JSON object nor delimited text';
    for (const { delimiter, scanner } of this.#delimited) {
      const after = scanner.scan(bytes, start, end, true, fields);
      if (after < 0) cause = misquotedCause;
      else if (skipSpace(bytes, after, end) < end) cause = 'the record holds more than one line';
      else if (isStated) return undefined;
      else if (columns.length === 1) return bytes.toString('latin1', start, end) === 'null' ? cause : undefined;
      // Prose has commas too, so they count only where the fields fit the columns.
      else if (fields.count > 1 && (delimiter !== ',' || format.delimiter || isEmptyFrom(fields, columns.length))) {
        return undefined;
      }
    }
    return cause;
  }
}

/** Records have no whole file to show a convention, so they follow only one that is stated. */
function statedSpellers({ columns, format }: Shape): Map<string, Speller> {
  const spellers = new Map<string, Speller>();
  for (const { name, type } of columns) {
    const notation = notationOf(type);
    if (notation && statedConvention(notation, format) !== undefined) spellers.set(name, new Speller(notation, format));
  }
  return spellers;
}

/** Spreadsheets leave empty fields at the end of a line. */
function isEmptyFrom(fields: Fields, first: number): boolean {
  for (let index = first; index < fields.count; index++) if (fields.kinds[index] !== Kind.null) return false;
  return true;
}
