import type { Database } from '../../duck/database.ts';
import { causeOf, isValueFault, stepFailure } from '../../duck/faults.ts';
import { FailureLog, type RowFailure } from '../../failure-log.ts';

export interface Attempt {
  readonly step: string;
  /** The statement, over only those input rows whose `__weir_row` passes a condition. */
  statement(condition: string): string;
  /** The same work with no lasting effect. */
  trial(condition: string): string;
  readonly rows: { readonly from: number; readonly to: number };
  /** The share of any 1,000 rows that may fail. */
  readonly tolerance: number;
}

export function exceptRows(rows: readonly number[]): string {
  return rows.length === 0 ? 'true' : `__weir_row not in (select unnest('[${rows.join()}]'::bigint[]))`;
}

/** Runs a statement. If some rows make it fail, finds them by halving, and runs it on the others. */
export async function runAroundFailures(
  database: Database,
  attempt: Attempt,
): Promise<{ written: number; failures: RowFailure[] }> {
  const { step, rows } = attempt;
  const faultOf = (condition: string): Promise<unknown> =>
    database.run(attempt.trial(condition)).then(
      () => undefined,
      (error) => (isValueFault(error) ? error : Promise.reject(error)),
    );
  const log = new FailureLog(step, attempt.tolerance);
  const { failures } = log;
  const search = async (from: number, to: number): Promise<void> => {
    const fault = await faultOf(`__weir_row >= ${from} and __weir_row < ${to}`);
    if (!fault) return;
    if (to - from > 1) {
      const middle = from + Math.floor((to - from) / 2);
      await search(from, middle);
      return search(middle, to);
    }
    log.add(from, causeOf(fault));
  };

  try {
    try {
      return { written: await database.run(attempt.statement('true')), failures };
    } catch (error) {
      if (!isValueFault(error) || (await faultOf('false'))) throw error;
    }
    await search(rows.from, rows.to);
    return { written: await database.run(attempt.statement(exceptRows(failures.map(({ row }) => row)))), failures };
  } catch (error) {
    throw stepFailure(step, error);
  }
}
