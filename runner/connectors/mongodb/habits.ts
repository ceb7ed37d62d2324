import type { Database } from '../../duck/database.ts';
import { literal } from '../../duck/quote.ts';

/**
 * What a SQL type does not say about a field that a job has read, so that a sink can write a column of the same name
 * the same way. `sparse` fields are left out rather than null, and `narrow` ones hold an int wherever one fits.
 */
export type Habit = 'objectId' | 'string' | 'sparse' | 'narrow';

/** `path` is a column's name, with dots that lead into structs. */
export type FieldHabit = readonly [path: string, habit: Habit];

const table = '__weir_mongodb_habits';
const create = `create table if not exists ${table} (path varchar, habit varchar, planned boolean, primary key (path, habit, planned))`;

/** `planned` ones were found before the job ran, so every worker of a stream has them. */
export async function noteHabits(database: Database, habits: readonly FieldHabit[], planned: boolean): Promise<void> {
  if (habits.length === 0) return;
  const rows = habits.map(([path, habit]) => `(${literal(path)}, '${habit}', ${planned})`);
  await database.run(`${create}; insert or ignore into ${table} values ${rows.join(', ')}`);
}

export async function notedHabits(database: Database, onlyPlanned: boolean): Promise<FieldHabit[]> {
  await database.run(create);
  const rows = await database.read(`select path, habit from ${table} where planned or ${!onlyPlanned}`);
  return rows.getRows() as unknown as FieldHabit[];
}
