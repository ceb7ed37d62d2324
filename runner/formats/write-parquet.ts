import { copyFile, rename, rm } from 'node:fs/promises';
import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Column, Database } from '../duck/database.ts';
import { identifier, literal } from '../duck/quote.ts';
import { JobError, messageOf } from '../errors.ts';
import { leavesOf, typeSql } from './column-types.ts';

/** The select list that makes columns fit for Parquet, where DuckDB would write 128-bit integers as doubles. */
export function parquetColumns(columns: readonly Column[]): string {
  return columns
    .map(({ name, type }) => {
      const stored = typeSql(type, (leaf) => (isHuge(leaf) ? 'decimal(38, 0)' : undefined));
      return leavesOf(type).some(isHuge)
        ? `cast(${identifier(name)} as ${stored}) as ${identifier(name)}`
        : identifier(name);
    })
    .join(', ');
}

export function parquetCopy(query: string, path: string): string {
  return `copy (${query}\n) to ${literal(path)} (format parquet, use_tmp_file false)`;
}

export async function moveFile(from: string, to: string): Promise<void> {
  await rename(from, to).catch((error) => (error.code === 'EXDEV' ? copyFile(from, to) : Promise.reject(error)));
  await rm(from, { force: true });
}

/** Gives the number of rows. The file is made in the scratch folder, so that DuckDB needs no access to a sink's. */
export async function copyToParquet(database: Database, query: string, path: string): Promise<number> {
  const made = database.scratch.path('output.parquet');
  try {
    const rows = await database.run(parquetCopy(query, made));
    await moveFile(made, path);
    return rows;
  } catch (error) {
    // DuckDB calls this an IO error, which would be taken for a fault of the folder.
    if (messageOf(error).includes('do not support negative intervals')) {
      const message =
        'Parquet cannot hold a negative interval. Write its column as seconds, with epoch(column), or cast it to varchar.';
      throw new JobError('UnwritableValue', message, { permanent: true, cause: error });
    }
    const tooLarge = /Could not cast value (\S+) to DECIMAL\(38,0\)/.exec(messageOf(error))?.[1];
    if (tooLarge === undefined) throw error;
    const message = `Parquet holds integers of up to 38 digits, but one is ${tooLarge}. Cast its column to varchar.`;
    throw new JobError('UnwritableValue', message, { permanent: true, cause: error });
  } finally {
    await rm(made, { force: true });
  }
}

/** Joins files in order. */
export async function mergeParquet(database: Database, parts: readonly string[], path: string): Promise<void> {
  const admitted = parts.map((part) => ({ part, name: database.scratch.path('part.parquet') }));
  try {
    for (const { part, name } of admitted) await database.admit(part, name);
    const names = admitted.map(({ name }) => literal(name));
    await copyToParquet(database, `from read_parquet([${names.join(', ')}], hive_partitioning = false)`, path);
  } finally {
    for (const { name } of admitted) await rm(name, { force: true });
  }
}

function isHuge({ typeId }: DuckDBType): boolean {
  return typeId === DuckDBTypeId.HUGEINT || typeId === DuckDBTypeId.UHUGEINT;
}
