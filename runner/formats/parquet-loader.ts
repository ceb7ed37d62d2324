import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { DuckDBType } from '@duckdb/node-api';
import type { Column, Database } from '../duck/database.ts';
import { identifier, literal } from '../duck/quote.ts';
import { messageOf } from '../errors.ts';
import { type ByteStream, type DataFile, unreadableFile } from './byte-stream.ts';
import { familyOf, typeSql } from './column-types.ts';
import { fromText } from './conversion.ts';
import type { FileLoad, RejectedLine } from './file-load.ts';
import type { ScannedFile } from './file-scan.ts';
import { asJson, asText, jsonObject } from './rendering.ts';
import { neededColumns, type Reading, type Rejection, RowConverter, rowColumn } from './row-converter.ts';

export interface ParquetFile {
  readonly columns: readonly Column[];
  /** Where DuckDB may read it. */
  readonly path: string;
  /** Has `rowColumn`, and the file's columns by `storedName`. */
  readonly relation: string;
  /** Whether it had to be inflated first. */
  readonly inflated: boolean;
}

const rowsAtOnce = 4 * 122_880;
const lettersAtOnce = 20_000;

/** Calls `read` with the file as DuckDB sees it. `inflated` is for one that was gzipped whole. */
export async function withParquet<Result>(
  database: Database,
  file: DataFile,
  inflated: ByteStream | undefined,
  read: (parquet: ParquetFile) => Promise<Result>,
): Promise<Result> {
  // Under a name of ours, DuckDB cannot take the path for a glob, a URL or Hive partitions.
  const path = database.scratch.path('input.parquet');
  try {
    if (inflated) await pipeline(inflated.chunks, createWriteStream(path));
    else {
      await file.arrival?.();
      await database.admit(file.path, path);
    }
    const scan = `read_parquet(${literal(path)}, hive_partitioning = false)`;
    const columns = await database.describe(`from ${scan}`);
    const names = [rowColumn, ...columns.map((_, index) => storedName(index))];
    return await read({
      columns,
      path,
      inflated: inflated !== undefined,
      relation: `(select file_row_number, * from ${scan}) as __weir_file (${names.join(', ')})`,
    });
  } catch (error) {
    const message = messageOf(error);
    if (!/^(Invalid Input |Invalid |IO |Not implemented )?Error/.test(message)) throw error;
    const cause = message.split('\n')[0]?.replaceAll(path, file.label);
    throw unreadableFile(file, `this is not a whole, valid Parquet file (${cause}). Fetch or write it again.`, error);
  } finally {
    await rm(path, { force: true });
  }
}

export async function loadParquet(load: FileLoad, parquet: ParquetFile): Promise<void> {
  const { database } = load.context;
  const readings = readingsOf(load, parquet);
  const converter = new RowConverter(load.shape);
  const piece = load.file.piece?.kind === 'parquet' ? load.file.piece : undefined;
  const above = (piece?.line ?? 1) - 1;
  const end = above + (piece?.rows ?? (await rowsIn(database, parquet)));
  for (let start = above; start < end; start += rowsAtOnce) {
    const rows = Math.min(rowsAtOnce, end - start);
    const slice = `(from ${parquet.relation} where ${rowColumn} >= ${start} and ${rowColumn} < ${start + rows})`;
    const kept = await load.insert(converter, { relation: slice, readings });
    await load.account(kept, []);
    const rejections = kept < rows ? await converter.rejections(database, { relation: slice, readings }) : [];
    for (let first = 0; first < rejections.length; first += lettersAtOnce) {
      const some = rejections.slice(first, first + lettersAtOnce);
      await load.account(some.length, await rejectedRows(database, parquet, some));
    }
  }
  if (piece) load.keepTally();
  else load.enforceLimit();
}

export async function scanParquet(load: FileLoad, parquet: ParquetFile): Promise<ScannedFile> {
  const readings = readingsOf(load, parquet);
  const rows = await rowsIn(load.context.database, parquet);
  const names = [rowColumn, ...parquet.columns.map((_, index) => storedName(index))];
  // Naming each column and its type keeps files apart that DuckDB would cast to the first one's.
  const columns = parquet.columns.map(({ name, type }) => `${identifier(name)}::${typeSql(type)}`);
  return {
    mayBeMisread: false,
    rawRows: (paths) => ({
      relation: `(select 0, ${columns} from read_parquet([${paths.map(literal)}], hive_partitioning = false)) as __weir_file (${names})`,
      readings,
    }),
    count: async () => rows,
  };
}

function readingsOf(load: FileLoad, { columns }: ParquetFile): Reading[] {
  const positions = load.locate(columns.map(({ name }) => name));
  return neededColumns(load.shape).map(({ name, type }) => {
    const position = positions.get(name) ?? -1;
    const stored = columns[position];
    return stored
      ? reading(stored.type, type, storedName(position))
      : { text: 'null::varchar', value: `null::${typeSql(type)}` };
  });
}

async function rowsIn(database: Database, { relation }: ParquetFile): Promise<number> {
  return Number((await database.read(`select count(*) from ${relation}`)).value(0, 0));
}

/** A value of another type is read as its text would be, so that the rules are those of the other formats. */
function reading(stored: DuckDBType, wanted: DuckDBType, value: string): Reading {
  const from = familyOf(stored);
  const to = familyOf(wanted);
  if (from === to && (from === 'timestamp' || from === 'date')) {
    return { text: value, value: `case when isfinite(${value}) then try_cast(${value} as ${wanted}) end` };
  }
  if (typeSql(stored) === typeSql(wanted)) return { text: value, value };
  if (from === 'integer' && to === 'integer') return { text: value, value: `try_cast(${value} as ${wanted})` };
  // Some writers do not mark their strings.
  if (from === 'blob') return { text: value, value: fromText(wanted, `try(decode(${value}))`) };
  if (from === 'nested' && to !== 'nested' && to !== 'json') return { text: value, value: `null::${wanted}` };
  if (from !== 'text' && to === 'json') {
    return { text: value, value: `case when ${value} is not null then ${asJson(stored, value)}::json end` };
  }
  const text = from === 'text' && to !== 'text' ? `nullif(trim(${value}), '')` : asText(stored, value);
  return { text, value: fromText(wanted, `(${text})`) };
}

async function rejectedRows(
  database: Database,
  parquet: ParquetFile,
  rejections: readonly Rejection[],
): Promise<RejectedLine[]> {
  const raws = await rowsAsJson(
    database,
    parquet,
    rejections.map(({ row }) => row),
  );
  return rejections.map(({ row, cause }, index) => ({ line: row + 1, cause, raw: raws[index] as Buffer }));
}

/** `rows` count from 0, and ascend. */
export async function rowsAsJson(
  database: Database,
  { columns, relation }: ParquetFile,
  rows: readonly number[],
): Promise<Buffer[]> {
  const json = jsonObject(columns.map(({ name, type }, index) => ({ name, json: asJson(type, storedName(index)) })));
  const result = await database.read(
    `select ${json} from (from ${relation} where ${rowColumn} between ${rows[0]} and ${rows.at(-1)})
     where ${rowColumn} in (select unnest(${literal(`[${rows}]`)}::bigint[])) order by ${rowColumn}`,
  );
  return result.getRows().map(([row]) => Buffer.from(String(row)));
}

function storedName(position: number): string {
  return `__weir_stored_${position}`;
}
