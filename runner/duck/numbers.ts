import { DOUBLE, DuckDBDataChunk, type DuckDBDoubleVector } from '@duckdb/node-api';
import type { Database } from './database.ts';

const chunkRows = 2048;

/** The first column of a query, which must be a DOUBLE, with NaN for null. It makes no object for each row. */
export async function readNumbers(database: Database, query: string): Promise<Float64Array> {
  const result = await database.connection.run(query);
  const numbers = new Float64Array(result.rowCount);
  for (let chunk = 0, row = 0; chunk < result.chunkCount; chunk++) {
    const vector = result.getChunk(chunk).getColumnVector(0) as DuckDBDoubleVector;
    for (let index = 0; index < vector.itemCount; index++) numbers[row++] = vector.getItem(index) ?? Number.NaN;
  }
  return numbers;
}

/** Replaces a table by DOUBLE columns of equal length, to be set beside other rows with a positional join. */
export async function appendNumbers(
  database: Database,
  table: string,
  columns: Readonly<Record<string, ArrayLike<number>>>,
): Promise<void> {
  const names = Object.keys(columns);
  const values = Object.values(columns);
  const rows = values[0]?.length ?? 0;
  await database.run(`create or replace table ${table} (${names.map((name) => `${name} double`).join(', ')})`);
  const appender = await database.connection.createAppender(table);
  for (let start = 0; start < rows; start += chunkRows) {
    const count = Math.min(chunkRows, rows - start);
    const chunk = DuckDBDataChunk.create(
      names.map(() => DOUBLE),
      count,
    );
    for (const [column, numbers] of values.entries()) {
      const vector = chunk.getColumnVector(column) as DuckDBDoubleVector;
      for (let index = 0; index < count; index++) vector.setItem(index, numbers[start + index] as number);
      vector.flush();
    }
    appender.appendDataChunk(chunk);
  }
  appender.closeSync();
}
