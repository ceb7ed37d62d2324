import type { Database } from '../duck/database.ts';
import { isOutOfMemory } from '../duck/faults.ts';
import { type SlicedGroups, sliceGroups } from '../plan/sliced-groups.ts';
import { Binder } from '../plan/sql/binder.ts';

const slices = 2 ** 16;

/**
 * Creates a table from a query. DuckDB cannot spill the state of aggregates such as `list` and `median`, so a query that
 * runs out of memory is run again, with the groups of each `group by` computed a slice of the keys at a time.
 */
export async function createSpilling(
  database: Database,
  table: string,
  sql: string,
  signal: AbortSignal,
): Promise<void> {
  try {
    await create(database, table, sql);
  } catch (error) {
    if (!isOutOfMemory(error) || !(await createInSlices(database, table, sql, signal))) throw error;
  }
}

/** False, with nothing done, for a query without a grouping that can be sliced. */
export async function createInSlices(
  database: Database,
  table: string,
  sql: string,
  signal: AbortSignal,
): Promise<boolean> {
  const binder = new Binder(database);
  const { tree } = await binder.parse(sql);
  if (!tree) return false;
  const made: string[] = [];
  try {
    for (let rest = tree; ; ) {
      const tables = { rows: database.uniqueName('ungrouped'), groups: database.uniqueName('groups') };
      made.push(tables.rows, tables.groups);
      const sliced = await sliceGroups(binder, rest, tables);
      signal.throwIfAborted();
      if (!sliced) {
        if (rest !== tree) await create(database, table, await binder.print(rest));
        return rest !== tree;
      }
      await computeGroups(database, sliced, tables, signal);
      rest = sliced.rest;
    }
  } finally {
    for (const name of made) await database.run(`drop table if exists ${name}`);
  }
}

function create(database: Database, table: string, sql: string): Promise<number> {
  return database.run(`create or replace table ${table} as select * from (${sql}\n)`);
}

async function computeGroups(
  database: Database,
  { rows, keys, aggregation }: SlicedGroups,
  tables: { rows: string; groups: string },
  signal: AbortSignal,
): Promise<void> {
  // Sorted, so that a slice reads only its own part of the table. Each group's rows stay in their order.
  await database.run(`create or replace table ${tables.rows} as
    select * exclude (__weir_row) from (
      select *, (hash(${keys}) % ${slices})::usmallint as __weir_slice, row_number() over () as __weir_row from (${rows}))
    order by __weir_slice, __weir_row`);

  for (let first = 0, width = slices / 4; first < slices; ) {
    signal.throwIfAborted();
    try {
      await database.run(`insert into ${tables.groups} ${aggregation}
        where __weir_slice between ${first} and ${first + width - 1} group by ${keys}`);
      first += width;
      // A large group may have made the slices thin, and thin ones are slow.
      if (width < slices / 64 && first % (width * 4) === 0) width *= 2;
    } catch (error) {
      if (width === 1 || !isOutOfMemory(error)) throw error;
      width /= 2;
    }
  }
  await database.run(`drop table ${tables.rows}`);
}
