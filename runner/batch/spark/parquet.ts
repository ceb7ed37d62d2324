import { identifier } from '../../duck/quote.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import { sharedTypeOf } from './column-types.ts';

// In the files, columns are named by their places: Spark would confuse "É" with "é", which DuckDB tells apart.

/** The select list that stages a relation for Spark. A file needs a column, even where only its rows are counted. */
export function toSpark(columns: readonly SqlColumn[]): string {
  const items = columns.map(
    ({ name, type }, index) => `${identifier(name)}::${sharedTypeOf(type).duckdb} as c${index}`,
  );
  return items.join(', ') || 'true as c0';
}

/** The select list that gives Spark's files the names and types of the step's `sql`. */
export function fromSpark(columns: readonly SqlColumn[]): string {
  return columns.map(({ name, type }, index) => `c${index}::${type} as ${identifier(name)}`).join(', ');
}
