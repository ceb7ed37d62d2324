import type { Database } from '../../duck/database.ts';
import { typeSql } from '../../formats/column-types.ts';
import type { ColumnList } from '../../formats/shape.ts';
import { planGraph } from '../../plan/graph.ts';
import type { BatchPlan } from '../../plan/plan.ts';
import { planJob } from '../../plan/planner.ts';
import type { RunPlan, StoredColumns } from '../staging/records.ts';
import type { PhasedRun } from './phased-run.ts';

export function storeColumns(list: ColumnList): StoredColumns {
  return { ...list, columns: list.columns.map((column) => ({ ...column, type: typeSql(column.type) })) };
}

async function restoreColumns(database: Database, stored: StoredColumns): Promise<ColumnList> {
  const typed = await database.describe(`select ${stored.columns.map(({ type }) => `null::${type}`).join(', ')}`);
  const columns = typed.flatMap(({ type }, at) => stored.columns.slice(at, at + 1).map((one) => ({ ...one, type })));
  return { ...stored, columns };
}

/** Binds the job in another process than Plan's, with the columns that Plan found. It looks at no input. */
export async function bindJob(database: Database, { job, options }: PhasedRun, fixed: RunPlan): Promise<BatchPlan> {
  const { inferred, report } = fixed;
  const { plan, job: planned } = await planJob(database, job, async ({ name }) =>
    Object.hasOwn(inferred, name) ? restoreColumns(database, inferred[name] as StoredColumns) : undefined,
  );
  options.reporter.planned?.(planGraph(planned, { ...(plan as BatchPlan), phases: fixed.plan }));
  await stopClock(database, report.startedAt);
  return plan as BatchPlan;
}

/** In one process `now()` is the same for all rows of a step. Here it is the start of the run, in every split. */
export async function stopClock(database: Database, at: number): Promise<void> {
  const instant = `timestamptz '${new Date(at).toISOString()}'`;
  const local = `${instant}::timestamp`;
  const values = {
    now: instant,
    get_current_timestamp: instant,
    transaction_timestamp: instant,
    current_localtimestamp: local,
    current_date: `${local}::date`,
    today: `${local}::date`,
    current_localtime: `${local}::time`,
    get_current_time: `${local}::time::timetz`,
  };
  await database.run(
    Object.entries(values)
      .map(([name, value]) => `create or replace macro "${name}"() as ${value}`)
      .join('; '),
  );
}
