import { isUtf8 } from 'node:buffer';
import type { Format } from '../../crds/schema/places.ts';
import { type ByteStream, type DataFile, unreadableFile } from './byte-stream.ts';
import { familyOf } from './column-types.ts';
import type { Expectation } from './delimited-scanner.ts';
import { type Dialect, dialectOf, statedDelimiter, typeByExtension } from './dialect.ts';
import { Fields, recordBytes } from './fields.ts';
import { escapesFormulas, unescapeFormula } from './formulas.ts';
import { filled, hasRunOfYears, headerUnderTitle, looksLikeData, mostLinesAboveHeader } from './header.ts';
import { JsonScanner } from './json-scanner.ts';
import { LineTemplate } from './line-template.ts';
import { type Declared, positionsByName } from './names.ts';
import { type SampleRecord, sampleRecords, usualWidth } from './sample.ts';

/** How a text file is written, as far as its format, its name and its first lines tell. */
export interface Layout {
  /** The settings that hold for this file. */
  readonly format: Format;
  /** Which lines are JSON objects. A file without a header may mix them with delimited lines, as a topic may. */
  readonly json: 'all' | 'most' | 'some' | 'none';
  readonly dialect: Dialect;
  /** Where the file has lines of this form, it reads all that are not JSON. */
  readonly template?: LineTemplate;
  readonly expected: Expectation;
  readonly header?: readonly string[];
  /** The header as it is written. */
  readonly headerLine?: string;
  /** A line with these bytes is no row. Files that were joined with cat repeat their header. */
  readonly repeatedHeader?: Buffer;
  /** Whether an apostrophe before a formula is no part of the value. */
  readonly escapedFormulas?: boolean;
  /** Where the rows start. */
  readonly bodyStart: number;
  /** The number of the text's first line, where it is a piece of a file. */
  readonly firstLine?: number;
  readonly warnings: readonly string[];
}

interface Reading {
  readonly dialect: Dialect;
  readonly records: readonly SampleRecord[];
  /** The index of the record that names the most declared columns or else stands under a title, or -1. */
  readonly header: number;
  /** How many declared columns it names. */
  readonly named: number;
  readonly width: number;
  readonly regularity: number;
}

const sampleBytes = 256 * 1024;

export function detectLayout(text: ByteStream, file: DataFile, stated: Format, declared?: Declared): Layout {
  const format = text.madeFrom === 'sheet' ? sheetFormat(stated) : stated;
  const cut = text.whole ? text.head.length : text.head.indexOf(0x0a, sampleBytes - 4096) + 1;
  const sample = text.head.subarray(0, cut || text.head.length);
  const width = declared?.columns.length ?? 0;
  const template = format.template === undefined ? undefined : new LineTemplate(format.template, declared?.columns);
  const fits = template ? linesThatFit(sample, template) : [];
  if (text.madeFrom === 'json' || holdsJson(sample, file, format)) {
    const mayMix = format.type === undefined && !text.madeFrom && declared;
    return {
      format,
      json: mayMix ? 'most' : 'all',
      template: mayMix && fits.includes(true) ? template : undefined,
      dialect: dialectOf(format, format.delimiter ?? '\t'),
      expected: { width, dump: false },
      bodyStart: 0,
      warnings: [],
    };
  }

  const [separatorLine = '', separator] =
    /^"?sep=([^\r\n"])"?[,;\t]*\r?\n/i.exec(sample.toString('latin1', 0, 256)) ?? [];
  const start = separatorLine.length;
  const known = text.madeFrom === 'sheet' ? ',' : separator;
  const readings = (known ? [known] : candidates(file, format)).map((delimiter) =>
    read(sample, start, dialectOf(format, delimiter), declared),
  );
  const { dialect, records, ...reading } = likeliest(readings, format, declared);
  if (template && (fits[0] || (reading.named < 2 && fits.filter(Boolean).length * 2 >= Math.max(1, fits.length)))) {
    return templateLayout(sample, template, format, declared);
  }
  const headerIndex = format.header === false ? -1 : headerAmong(records, reading.header, format, declared);
  const header = records[headerIndex];
  if (header && !isUtf8(sample.subarray(header.start, header.end)) && !declared) {
    throw unreadableFile(file, 'its header is not valid UTF-8. Set format.encoding, or save the file as UTF-8.');
  }
  if (header?.misquoted) throw unreadableFile(file, 'a quote in its header is not closed. Mend the line.');
  const doubts = header ? [] : delimiterDoubts(records, readings, file, declared);
  // Where even names are quoted, quotes are never text, whatever a pipeline expects of its usual files.
  const quotesAll = header
    ? header.quoted
    : dialect.quoteMayBeText && records.every(({ quoted, marksNull }) => quoted && !marksNull);
  const laterNames = header?.fields.slice(1) ?? [];
  const spaced = laterNames.length > 0 && laterNames.every((name) => name.startsWith(' '));
  const escapedFormulas = escapesFormulas(format, dialect.delimiter);
  const headerBytes = header && recordBytes(sample, header.start, header.end);
  // In a single column of text, the name could well be a value too.
  const isPlainlyNoRow = header?.fields.length !== 1 || declared?.columns.some(({ type }) => familyOf(type) !== 'text');
  return {
    format,
    escapedFormulas,
    repeatedHeader: isPlainlyNoRow ? headerBytes : undefined,
    json: header || format.type !== undefined ? 'none' : 'some',
    dialect: { ...dialect, spaced, ...(quotesAll && { quote: dialect.quote || '"', quoteMayBeText: false }) },
    expected: {
      width: header?.fields.length ?? (declared ? width : reading.width),
      dump: format.nullValue === undefined && records.some(({ marksNull }) => marksNull),
    },
    header: escapedFormulas ? header?.fields.map(unescapeFormula) : header?.fields,
    headerLine: headerBytes?.toString(),
    bodyStart: header ? header.end + 1 : start,
    warnings: [...doubts, ...headerWarnings(records, headerIndex, format, declared)],
  };
}

/** A sheet's numbers come with a point, whatever the spreadsheet showed. */
function sheetFormat({ header, nullValue, dateOrder }: Format): Format {
  return { type: 'csv', delimiter: ',', quote: '"', escapeFormulas: false, header, nullValue, dateOrder };
}

/** For each of the first lines that are not blank, whether it begins as the template does. */
function linesThatFit(sample: Buffer, template: LineTemplate): boolean[] {
  return firstLines(sample).map((line) => {
    const bytes = Buffer.from(line);
    return !line.startsWith('{') && template.begins(bytes, 0, bytes.length, new Fields());
  });
}

function templateLayout(sample: Buffer, template: LineTemplate, format: Format, declared?: Declared): Layout {
  const fields = new Fields();
  const afterFirst = sample.indexOf(0x0a) + 1 || sample.length;
  const first = template.scan(sample, 0, afterFirst, fields) ? fields.texts(sample) : [];
  const named = declared
    ? positionsByName(declared, first).size
    : first.filter((name) => template.columns.includes(name)).length;
  const isHeader = format.header ?? named >= Math.max(2, filled(first));
  return {
    format,
    json: format.type === undefined ? 'some' : 'none',
    dialect: dialectOf(format, format.delimiter ?? '\t'),
    template,
    expected: { width: template.columns.length, dump: false },
    header: declared ? undefined : template.columns,
    bodyStart: isHeader ? afterFirst : 0,
    warnings: [],
  };
}

function firstLines(sample: Buffer): string[] {
  return sample
    .toString()
    .split('\n', 50)
    .map((line) => line.trim())
    .filter((line) => line !== '');
}

function holdsJson(sample: Buffer, file: DataFile, format: Format): boolean {
  if (format.type !== undefined && format.type !== 'jsonl') return false;
  const lines = firstLines(sample);
  const scanner = new JsonScanner();
  const isObject = (line = '') =>
    line.startsWith('{') && scanner.scan(Buffer.from(line), 0, Buffer.byteLength(line), new Fields()) === undefined;
  const mostly = lines.filter(isObject).length * 2 > lines.length;
  const [first = ''] = lines;
  const named = format.type ?? typeByExtension(file.label);
  const opensObject = /^\{\s*"[^\t]*$/.test(first);
  return named === 'jsonl' || isObject(first) || opensObject || (mostly && named === undefined);
}

/** The delimiters that a file may have. The first is what its format or name suggests. */
function candidates(file: DataFile, format: Format): string[] {
  const stated = statedDelimiter(format);
  const byName = statedDelimiter({ type: typeByExtension(file.label) });
  return [...new Set([stated, byName, '\t', ',', ';', '|'])].filter((delimiter) => delimiter !== undefined);
}

function read(sample: Buffer, start: number, dialect: Dialect, declared?: Declared): Reading {
  const records = sampleRecords(sample, start, dialect);
  const titles = declared ? 0 : headerUnderTitle(records);
  const table = records.slice(titles);
  const width = usualWidth(table);
  const counts = records.slice(0, mostLinesAboveHeader + 1).map(({ fields }, index) => {
    const named = declared ? positionsByName(declared, fields).size : 0;
    const isUnderTitle = records.slice(0, index).every((above) => filled(above.fields) < filled(fields));
    return named >= 2 ? Number(isUnderTitle) * named : Number(index === 0 && !fields.some(looksLikeData)) * named;
  });
  const named = Math.max(0, ...counts);
  const regular = table.filter(({ fields, strayQuote }) => fields.length === width && !strayQuote);
  const header = named === 0 ? titles || -1 : counts.indexOf(named);
  return { dialect, records, header, named, width, regularity: regular.length / table.length };
}

function likeliest(readings: readonly Reading[], format: Format, declared?: Declared): Reading {
  const suggested = readings[0] as Reading;
  const [mostNamed] = readings.toSorted((a, b) => b.named - a.named);
  if (mostNamed && mostNamed.named > 0 && format.header !== false) return mostNamed;
  if (declared?.columns.length === 1) return suggested;
  // Only a header can overrule a stated type.
  const allowed = readings.filter(
    (reading) =>
      format.type === undefined ||
      reading === suggested ||
      (format.type === 'csv' && format.delimiter === undefined && reading.dialect.delimiter === ';'),
  );
  // Without declared names the first line is the only guide, since it will most likely be the header.
  const splitting = allowed.filter(
    ({ records, width, header }) => (declared || header > 0 ? width : (records[0]?.fields.length ?? 0)) > 1,
  );
  const certain = splitting.find(({ dialect }) => dialect.delimiter === format.delimiter || dialect.delimiter === '\t');
  // On a tie, commas beside semicolons are decimal commas.
  const isSemicolon = (reading: Reading) => Number(reading.dialect.delimiter === ';');
  const [best] = splitting.toSorted(
    (a, b) =>
      Number(b.width > 1) - Number(a.width > 1) ||
      b.regularity - a.regularity ||
      b.width - a.width ||
      isSemicolon(b) - isSemicolon(a),
  );
  return certain ?? best ?? suggested;
}

/** Fields that are missing at the end are null, so under the wrong delimiter each line would pass for its first column. */
function delimiterDoubts(
  records: readonly SampleRecord[],
  readings: readonly Reading[],
  file: DataFile,
  declared?: Declared,
): string[] {
  const columns = declared?.columns.length ?? 0;
  if (columns < 2 || usualWidth(records) !== 1) return [];
  const [other] = readings.filter(({ width }) => width > 1).sort((a, b) => b.width - a.width);
  if (!other) return [];
  const delimiter = JSON.stringify(other.dialect.delimiter);
  const doubt = `its lines have one field where ${columns} columns are declared, but would have ${other.width} if split at ${delimiter}. Set format.delimiter to that, or give the file a header.`;
  const isCertain =
    records.length > 1 &&
    records.every(({ fields }) => fields.length === 1) &&
    other.width >= columns &&
    other.records.every(({ fields }) => fields.length === other.width);
  if (isCertain) throw unreadableFile(file, doubt);
  return [doubt];
}

function headerAmong(records: readonly SampleRecord[], named: number, format: Format, declared?: Declared): number {
  if (named >= 0) return named;
  if (format.header) return 0;
  const first = records[0]?.fields ?? [];
  return !declared && filled(first) > 0 && !first.some(looksLikeData) ? 0 : -1;
}

function headerWarnings(
  records: readonly SampleRecord[],
  header: number,
  format: Format,
  declared?: Declared,
): string[] {
  if (header > 0) return [`skipped ${header === 1 ? 'one line' : `${header} lines`} above the header.`];
  const [first = [], second = []] = records.map(({ fields }) => fields);
  if (header === 0 && filled(first) * 2 <= filled(second)) {
    return ['most of its columns have no name. If its first line is a title, remove it or declare columns.'];
  }
  const standsAboveOthers = second.some(looksLikeData) && !second.some((field) => /^(19|20)\d\d$/.test(field.trim()));
  if (header < 0 && format.header === undefined && hasRunOfYears(first) && standsAboveOthers) {
    return [
      `its first line (${first.slice(0, 8).join(', ')}) holds numbers, so it is read as a row. If these years name the columns, set format.header to true.`,
    ];
  }
  const wordsAboveValues = declared?.columns.some(
    ({ type }, index) => familyOf(type) !== 'text' && first[index] && looksLikeData(second[index] ?? ''),
  );
  if (header < 0 && format.header === undefined && wordsAboveValues && !first.some((field) => /\d/.test(field))) {
    return [
      `its first line (${first.slice(0, 8).join(', ')}) holds no declared name, so it is read as a row, and fields go by position. If it is a header, give its names in aliases.`,
    ];
  }
  return [];
}
