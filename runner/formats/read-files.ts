import type { Format } from '../../crds/schema/places.ts';
import type { LoadContext } from '../connectors/connector.ts';
import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { asUtf8, type ByteStream, type DataFile, startsWith, unreadableFile, withBytes } from './byte-stream.ts';
import { typeSql } from './column-types.ts';
import { typeByExtension } from './dialect.ts';
import { FileLoad, type LoadedFile } from './file-load.ts';
import { detectLayout } from './layout.ts';
import { distinctNames } from './names.ts';
import { loadParquet, type ParquetFile, withParquet } from './parquet-loader.ts';
import type { ColumnList, Shape } from './shape.ts';
import { loadText } from './text-loader.ts';
import { TextWalker } from './text-walker.ts';
import { TypeGuess } from './type-guess.ts';

interface Readers {
  text(text: ByteStream): Promise<void>;
  parquet(parquet: ParquetFile): Promise<void>;
}

/** Creates `table` with the good rows of the files, in order. */
export async function loadFiles(
  files: readonly DataFile[],
  shape: Shape,
  table: string,
  context: LoadContext,
): Promise<LoadedFile[]> {
  const columns = shape.columns
    .filter(({ name }) => shape.used.includes(name))
    .map(({ name, type }) => `${identifier(name)} ${typeSql(type)}`);
  await context.database.run(`create or replace table ${table} (${columns.join(', ') || '__weir_none boolean'})`);
  const loaded: LoadedFile[] = [];
  for (const file of files) {
    context.signal.throwIfAborted();
    const load = new FileLoad(file, shape, table, context);
    await readFile(context.database, file, shape.format, {
      text: (text) => loadText(load, text),
      parquet: (parquet) => loadParquet(load, parquet),
    });
    loaded.push(load.loaded);
  }
  return loaded;
}

/** Looks at every value, since a sample cannot tell that a column of numbers holds a word further down. */
export async function inferColumns(
  database: Database,
  files: readonly DataFile[],
  format: Format,
): Promise<ColumnList> {
  const row = new TypeGuess();
  for (const file of files) {
    await readFile(database, file, format, {
      text: (text) => guessFromText(row, text, file, format),
      parquet: async ({ columns }) => {
        for (const { name, type } of columns) row.member(name)?.addStored(type);
      },
    });
    if (row.overflowed)
      throw unreadableFile(file, 'it has more than 1,000 columns. Declare the ones you need in columns.');
  }
  const columns = [...row.members.values()]
    .filter(({ name }) => name !== '' && !name.startsWith('__weir_'))
    .map(({ name, guess }) => ({ name, type: guess.type(), notNull: false }));
  return { columns, checks: [] };
}

export function readFile(database: Database, file: DataFile, format: Format, readers: Readers): Promise<void> {
  return withBytes(file, async (bytes, compressed) => {
    if (bytes.head.length === 0) return;
    // A text file could start with the four letters, but not with the control character that follows them.
    const looksParquet = startsWith(bytes.head, 'PAR1\x15');
    if (looksParquet || (format.type ?? typeByExtension(file.label)) === 'parquet') {
      await withParquet(database, file, compressed ? bytes : undefined, readers.parquet);
    } else {
      await readers.text(await asUtf8(bytes, file));
    }
  });
}

async function guessFromText(row: TypeGuess, text: ByteStream, file: DataFile, format: Format): Promise<void> {
  const layout = detectLayout(text, file, format);
  const guesses = distinctNames(layout.header ?? []).map((name) => row.member(name));
  let bytes = text.head;
  await new TextWalker(layout, {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, _start, _end, _line, cause) => {
      if (cause !== undefined) return;
      if (fields.keyed) return row.addMembers(bytes, fields);
      while (!layout.header && guesses.length < fields.count) guesses.push(row.member(`column${guesses.length + 1}`));
      for (let index = 0; index < fields.count; index++) guesses[index]?.add(bytes, fields, index);
    },
    endBlock: async () => {},
  }).walk(text);
}
