import type { Database } from '../../duck/database.ts';
import { rowsOf } from '../../outputs.ts';
import { carriedColumns, noRows, withRelations } from '../../plan/hidden-columns.ts';
import type { Flow, StreamQuery } from '../../plan/plan.ts';
import { exceptRows, type RowFailure, runAroundFailures } from './isolate.ts';
import type { Lane, Outbox } from './outbox.ts';

/** The rows that a stage has just produced. */
export interface MicroBatch {
  /** For each stream's name, a query that gives its columns and the carried ones. */
  readonly relations: ReadonlyMap<string, string>;
  readonly rows: { readonly from: number; readonly to: number };
  readonly lanes: readonly Lane[];
  /** For each receiving stage, the rows that come too late for it. */
  readonly late?: ReadonlyMap<string, readonly number[]>;
  readonly tolerance: number;
}

/** Runs a micro-batch through a stage's row-wise steps, shuffles and sinks. Returns the rows on which SQL failed. */
export async function runFlow(
  database: Database,
  flow: Flow,
  batch: MicroBatch,
  outbox: Outbox,
): Promise<RowFailure[]> {
  const relations = new Map(batch.relations);
  const failures: RowFailure[][] = [];
  const tables: string[] = [];

  const compute = async (step: string, query: StreamQuery, only = 'true'): Promise<{ table: string; rows: number }> => {
    const table = database.uniqueName('flow');
    tables.push(table);
    const statement = (condition: string): string => {
      const inputs = query.reads.map(({ name, columns }) => {
        const rows = relations.get(name) ?? noRows([...columns, ...carriedColumns]);
        return [name, `select * from (${rows}) where ${only} and ${condition}`] as const;
      });
      return `create or replace table ${table} as ${withRelations(inputs, query.sql)}`;
    };
    const result = await runAroundFailures(database, {
      step,
      statement,
      trial: statement,
      rows: batch.rows,
      tolerance: batch.tolerance,
    });
    failures.push(result.failures);
    return { table, rows: result.written };
  };

  try {
    for (const step of flow.steps) relations.set(step.name, `select * from ${(await compute(step.name, step)).table}`);
    for (const feed of flow.feeds) {
      const { table, rows } = await compute(feed.step, feed, exceptRows(batch.late?.get(feed.stage) ?? []));
      if (rows > 0) await outbox.shuffle(feed, table);
    }
    for (const planned of flow.sinks) {
      const relation = relations.get(planned.sink.from) ?? '';
      const columns = planned.columns ?? (await visibleColumns(database, relation));
      await outbox.write(planned, rowsOf(relation, columns, planned.windowed), { relation, lanes: batch.lanes });
    }
  } finally {
    if (tables.length > 0) await database.run(tables.map((table) => `drop table if exists ${table}`).join('; '));
  }
  return [
    ...new Map(
      failures
        .flat()
        .toReversed()
        .map((failure) => [failure.row, failure]),
    ).values(),
  ].sort((a, b) => a.row - b.row);
}

async function visibleColumns(database: Database, relation: string): Promise<string[]> {
  return (await database.describe(relation)).map(({ name }) => name).filter((name) => !name.startsWith('__weir_'));
}
