import type { Database } from '../../duck/database.ts';
import { stepFailure } from '../../duck/faults.ts';
import type { FindKeys } from '../../live-tables.ts';
import { withRelations } from '../../plan/hidden-columns.ts';
import type { WindowQuery } from '../../plan/plan.ts';
import { type Attempt, FailsOnNoRows, runAroundFailures } from './isolate.ts';
import { boundsSql } from './window-results.ts';
import type { WindowRows } from './window-rows.ts';

/** For each stream that a step reads, its own columns in the rows that pass a condition. */
type Streams = (condition: string) => (readonly [name: string, sql: string])[];

/** Rows on which the keys cannot be worked out are passed over: the step fails on them too, and sets them aside. */
export function keysOfRows(
  database: Database,
  attempt: Pick<Attempt, 'step' | 'rows' | 'together'>,
  streams: Streams,
): FindKeys {
  return ({ sql }, into) =>
    runAroundFailures(database, {
      ...attempt,
      statement: (condition) => `insert into ${into} ${withRelations(streams(condition), sql)}`,
      trial: (condition) => `create or replace table __weir_trial as ${withRelations(streams(condition), sql)}`,
      tolerance: 1,
    }).catch((error) => {
      if (!(error instanceof FailsOnNoRows)) throw stepFailure(attempt.step, error);
    });
}

/** Keys that depend on several rows, such as those of groups, are worked out for each window alone. */
export function keysOfWindows(database: Database, { reads, result }: WindowQuery, rows: WindowRows): FindKeys {
  const within = (where: string, together: boolean) =>
    keysOfRows(database, { step: result.name, rows: { from: 0, to: rows.rows }, together }, (condition) =>
      reads.map(({ name, columns }, input) => [name, rows.plain(input, columns, `${where} and ${condition}`)]),
    );
  return async (lookUp, into) => {
    if (lookUp.rowWise) return within('true', false)(lookUp, into);
    for (const [id, window] of (await rows.windows()).entries()) {
      await database.run(boundsSql(window));
      await within(`__weir_window = ${id}`, true)(lookUp, into);
    }
  };
}
