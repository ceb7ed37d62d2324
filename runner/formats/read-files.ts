import type { Format } from '../../crds/schema/places.ts';
import type { LoadContext } from '../connectors/connector.ts';
import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { type ByteStream, type DataFile, startsWith, unreadableFile, type Warn, withBytes } from './byte-stream.ts';
import type { Reread } from './column-spellings.ts';
import { typeSql } from './column-types.ts';
import { typeByExtension } from './dialect.ts';
import { FileLoad, type LoadedFile } from './file-load.ts';
import type { Glance } from './glance.ts';
import { loadParquet, type ParquetFile, withParquet } from './parquet-loader.ts';
import { asPlainText, asStoredText } from './plain-text.ts';
import type { ColumnList, Shape } from './shape.ts';
import { guessFromText } from './text-guess.ts';
import { loadText } from './text-loader.ts';
import { TypeGuess } from './type-guess.ts';

interface Readers {
  text(text: ByteStream): Promise<void>;
  parquet(parquet: ParquetFile): Promise<void>;
  /** Hears what was assumed of the file. */
  warn?: Warn;
}

/** Creates `table` with the good rows of the files, in order. */
export async function loadFiles(
  files: Iterable<DataFile> | AsyncIterable<DataFile>,
  shape: Shape,
  table: string,
  context: LoadContext,
): Promise<LoadedFile[]> {
  const used = shape.columns.filter(({ name }) => shape.used.includes(name));
  warnOfCaveats(shape, context);
  const columns = used.map(({ name, type }) => `${identifier(name)} ${typeSql(type)}`);
  await context.database.run(`create or replace table ${table} (${columns.join(', ') || '__weir_none boolean'})`);
  const loaded: LoadedFile[] = [];
  for await (const file of files) {
    context.signal.throwIfAborted();
    const load = new FileLoad(file, shape, table, context);
    await readFile(context.database, file, shape.format, {
      text: (text) => loadText(load, text, rereading(context.database, file, shape.format)),
      warn: (message) => load.warn(message),
      parquet: (parquet) => loadParquet(load, parquet),
    });
    loaded.push(load.loaded);
  }
  return loaded;
}

export function warnOfCaveats({ name: input, columns, used }: Shape, context: LoadContext): void {
  for (const { name, caveat } of columns) if (caveat && used.includes(name)) context.warn(`${input}: ${caveat}`);
}

/** Without a glance it looks at every value, since a sample cannot tell that a column of numbers holds a word further down. */
export async function inferColumns(
  database: Database,
  files: Iterable<DataFile> | AsyncIterable<DataFile>,
  format: Format,
  glance?: Glance,
): Promise<ColumnList> {
  const row = new TypeGuess();
  for await (const file of files) {
    await readFile(database, file, format, {
      text: (text) => guessFromText(row, glance?.atText(text) ?? text, file, format, rereading(database, file, format)),
      parquet: async ({ columns }) => {
        for (const { name, type } of columns) row.member(name)?.addStored(type);
      },
    });
    if (row.overflowed)
      throw unreadableFile(file, 'it has more than 1,000 columns. Declare the ones you need in columns.');
    if (glance?.isSpent) break;
  }
  const columns = [...row.members.values()]
    .filter(({ name }) => name !== '' && !name.startsWith('__weir_'))
    // Spreadsheets save the empty columns beside a table too.
    .filter(({ guess }) => !(guess.unnamed && guess.isEmpty))
    .map(({ name, guess }) => guess.column(name));
  return { columns, checks: [] };
}

export function readFile(database: Database, file: DataFile, format: Format, readers: Readers): Promise<void> {
  const { piece } = file;
  if (piece?.kind === 'parquet') return withParquet(database, file, undefined, readers.parquet);
  return withBytes(file, async (bytes, compressed) => {
    if (piece) return readers.text(await asStoredText(bytes, file, piece.storage));
    const kind = kindOfFile(bytes, compressed, file, format);
    const { warn = () => {} } = readers;
    if (kind === 'workbook') {
      await file.arrival?.();
      await (await import('./xlsx/workbook.ts')).withSheet(file, format.sheet, warn, readers.text);
    } else if (kind === 'parquet') {
      await withParquet(database, file, compressed ? bytes : undefined, readers.parquet);
    } else if (kind === 'text') {
      await readers.text(await asPlainText(bytes, file, format, warn));
    }
  });
}

export function kindOfFile(
  { head }: ByteStream,
  compressed: boolean,
  file: DataFile,
  format: Format,
): 'empty' | 'workbook' | 'parquet' | 'text' {
  if (head.length === 0) return 'empty';
  if (!compressed && startsWith(head, 'PK\x03\x04')) return 'workbook';
  // A text file could start with the four letters, but not with the control character that follows them.
  return startsWith(head, 'PAR1\x15') || (format.type ?? typeByExtension(file.label)) === 'parquet'
    ? 'parquet'
    : 'text';
}

export function rereading(database: Database, file: DataFile, format: Format): Reread {
  return async (text) => {
    for await (const entire of file.entire?.() ?? [file]) {
      await readFile(database, entire, format, { text, parquet: async () => {} });
    }
  };
}
