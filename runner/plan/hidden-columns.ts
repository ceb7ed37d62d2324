import { identifier } from '../duck/quote.ts';
import type { Relation } from './plan.ts';
import type { SqlColumn } from './sql/binder.ts';

/**
 * Every row of a stream carries its place in the micro-batch, its event time in epoch milliseconds and, if it is a
 * window's result, that window's start and span. The window ends one millisecond after the event time. Otherwise it
 * carries its origin, by which its raw bytes can be found again.
 */
export const carriedColumns: readonly SqlColumn[] = [
  { name: '__weir_row', type: 'BIGINT' },
  { name: '__weir_time', type: 'BIGINT' },
  { name: '__weir_start', type: 'BIGINT' },
  { name: '__weir_span', type: 'VARCHAR' },
  { name: '__weir_origin', type: 'BIGINT' },
];

export const carriedNames = carriedColumns.map((column) => column.name);

/**
 * Every shuffled row has its task, its time, the span of its window if it has one already, whether it is a marker (a
 * row that says only that its window is not empty) and, if it is a raw row, its origin.
 */
export const routingColumns: readonly SqlColumn[] = [
  { name: '__weir_task', type: 'INTEGER' },
  { name: '__weir_time', type: 'BIGINT' },
  { name: '__weir_span', type: 'VARCHAR' },
  { name: '__weir_marker', type: 'BOOLEAN' },
  { name: '__weir_origin', type: 'BIGINT' },
];

/** The groups of closed windows, as the rest of a split query reads them. */
export const mergedRelation = '__weir_merged';

/** One row, with only the carried columns, for each closed window. */
export const windowsRelation = '__weir_windows';

export function nulls(columns: readonly SqlColumn[]): string[] {
  return columns.map((column) => `null::${column.type} as ${identifier(column.name)}`);
}

export function noRows(columns: readonly SqlColumn[]): string {
  return `select ${nulls(columns).join(', ')} limit 0`;
}

export function namesOf(columns: readonly SqlColumn[]): string[] {
  return columns.map((column) => identifier(column.name));
}

/** A select list of `columns` from a table that holds only those in use. */
export function unusedAsNull(columns: readonly SqlColumn[], used: readonly string[]): string[] {
  return columns.flatMap((column) => (used.includes(column.name) ? [identifier(column.name)] : nulls([column])));
}

/** Gives each name its rows for the length of one query. */
export function withRelations(relations: readonly (readonly [name: string, sql: string])[], query: string): string {
  const list = relations.map(([name, sql]) => `${identifier(name)} as not materialized (${sql})`).join(', ');
  return `with ${list} select * from (${query}\n)`;
}

export function overEmptyStreams(reads: readonly Relation[], query: string): string {
  return withRelations(
    reads.map(({ name, columns }) => [name, noRows([...columns, ...carriedColumns])]),
    query,
  );
}

/** SQL's remainder takes the sign of the time, which is negative before 1970. */
export function floorTo(time: string, unit: number): string {
  return `(${time} - ((${time} % ${unit}) + ${unit}) % ${unit})`;
}

/** No timestamp is this many milliseconds before 1970. */
const beforeAllTimes = 10n ** 16n;

/** `floorTo` for epoch milliseconds, with one division for each row in place of two. */
export function paneStart(time: string, pane: number): string {
  const shift = (beforeAllTimes / BigInt(pane) + 1n) * BigInt(pane);
  return `(${time} - (${time} + ${shift}) % ${pane})`;
}
