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

/** Gives the number of rows. */
export async function copyToParquet(database: Database, query: string, path: string): Promise<number> {
  try {
    return await database.run(`copy (${query}\n) to ${literal(path)} (format parquet, use_tmp_file false)`);
  } catch (error) {
    const tooLarge = /Could not cast value (\S+) to DECIMAL\(38,0\)/.exec(messageOf(error))?.[1];
    if (tooLarge === undefined) throw error;
    const message = `Parquet holds integers of up to 38 digits, but one is ${tooLarge}. Cast its column to varchar.`;
    throw new JobError('UnwritableValue', message, { permanent: true, cause: error });
  }
}

/** Joins files in order. */
export async function mergeParquet(database: Database, parts: readonly string[], path: string): Promise<void> {
  const patterns = parts.map((part) => literal(part.replace(/[*?[]/g, '[$&]')));
  await copyToParquet(database, `from read_parquet([${patterns.join(', ')}], hive_partitioning = false)`, path);
}

function isHuge({ typeId }: DuckDBType): boolean {
  return typeId === DuckDBTypeId.HUGEINT || typeId === DuckDBTypeId.UHUGEINT;
}
