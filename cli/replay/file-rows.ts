import type { Format } from '../../crds/schema/places.ts';
import type { Database } from '../../runner/duck/database.ts';
import { identifier, identifiers } from '../../runner/duck/quote.ts';
import type { ByteStream, DataFile } from '../../runner/formats/byte-stream.ts';
import { encodeRecords } from '../../runner/formats/encode-records.ts';
import { Fields } from '../../runner/formats/fields.ts';
import { JsonScanner } from '../../runner/formats/json-scanner.ts';
import { detectLayout, type Layout } from '../../runner/formats/layout.ts';
import type { ParquetFile } from '../../runner/formats/parquet-loader.ts';
import { readFile } from '../../runner/formats/read-files.ts';
import { rowColumn, show } from '../../runner/formats/row-converter.ts';
import { lineAt } from '../../runner/formats/shape.ts';
import { TextWalker } from '../../runner/formats/text-walker.ts';
import { SpellingSurvey } from './local-spellings.ts';
import { type FileRow, type ReplayFile, ScannedRow } from './scanned-row.ts';

export interface RowVisitor {
  row(row: FileRow): void;
  warn(message: string): void;
  /** Called between blocks of rows. It can throw to end the walk. */
  pause(): void;
}

/** Goes through every row of a file, also those that cannot be split into fields. */
export function walkRows(database: Database, file: ReplayFile, format: Format, visitor: RowVisitor): Promise<void> {
  return readFile(database, file, format, {
    text: (text) => walkText(text, file, format, visitor),
    parquet: (parquet) => walkParquet(database, parquet, visitor),
    warn: (message) => visitor.warn(message),
  });
}

/** Reads the whole file, since the one value that settles a column may be its last. */
export async function withSpellings(
  database: Database,
  file: DataFile,
  format: Format,
  pause: () => void,
): Promise<ReplayFile> {
  let spellers: ReplayFile['spellers'];
  const surveyText = async (text: ByteStream) => {
    const layout = layoutOf(text, file, format);
    const survey = new SpellingSurvey(layout);
    await walkRecords(text, layout, pause, (row) => row.addTo(survey));
    spellers = survey.spellers();
  };
  await readFile(database, file, format, { text: surveyText, parquet: async () => {} });
  return { ...file, spellers };
}

async function walkText(text: ByteStream, file: ReplayFile, format: Format, visitor: RowVisitor): Promise<void> {
  const layout = layoutOf(text, file, format);
  for (const warning of layout.warnings) visitor.warn(warning);
  const told = new Set<string>();
  const onRespelled = (name: string, written: string, plain: string) => {
    if (told.has(name)) return;
    told.add(name);
    visitor.warn(
      `${name} is sent in its plain spelling: ${show(written)} as ${plain}. If it holds text, pass --as-written.`,
    );
  };
  await walkRecords(text, layout, visitor.pause, (row) => {
    row.respell(file, onRespelled);
    visitor.row(row);
  });
}

async function walkRecords(text: ByteStream, layout: Layout, pause: () => void, visit: (row: ScannedRow) => void) {
  const row = new ScannedRow(layout.header, layout.escapedFormulas);
  let bytes = text.head;
  await new TextWalker(layout, {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, start, end, line, cause) => visit(row.at(bytes.subarray(start, end), bytes, fields, line, cause)),
    endBlock: async () => pause(),
  }).walk(text);
}

function layoutOf(text: ByteStream, file: DataFile, format: Format): Layout {
  const delimiter = format.delimiter ?? unusualDelimiter(text.head);
  const isUsual = delimiter === format.delimiter;
  return detectLayout(
    text,
    file,
    isUsual ? format : { ...format, delimiter, quote: '', header: format.header ?? false },
  );
}

/** A job is told of a delimiter such as `$%` or `::` by its manifest. Here the lines have to show it. */
function unusualDelimiter(head: Buffer): string | undefined {
  const lines = head
    .toString('utf8', 0, 64 * 1024)
    .split('\n', 50)
    .filter((line) => line.trim() !== '');
  const [, delimiter] = /^[^\t,;"{]+?([!#$%&*:<=>@^|~]{2,})/.exec(lines[0] ?? '') ?? [];
  return delimiter && lines.filter((line) => line.includes(delimiter)).length * 2 > lines.length
    ? delimiter
    : undefined;
}

async function walkParquet(database: Database, { columns, relation }: ParquetFile, visitor: RowVisitor): Promise<void> {
  const names = identifiers(columns.map(({ name }) => name));
  const query = `from (select * exclude (${identifier(rowColumn)}) from ${relation}) as __weir_named (${names})`;
  const [row, scanner, fields] = [new ScannedRow(), new JsonScanner(), new Fields()];
  let number = 0;
  for await (const lines of encodeRecords(database, query, {})) {
    for (const index of lines.ends.keys()) {
      const bytes = lineAt(lines, index);
      visitor.row(row.at(bytes, bytes, fields, ++number, scanner.scan(bytes, 0, bytes.length, fields)));
    }
    visitor.pause();
  }
}
