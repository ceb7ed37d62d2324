import type { Database } from '../../duck/database.ts';
import { causeOf, isValueFault } from '../../duck/faults.ts';
import { messageOf } from '../../errors.ts';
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
  /** Whether the rows affect each other, so that a row which fails alone may do no harm among the others. */
  readonly together?: boolean;
}

export function exceptRows(rows: readonly number[]): string {
  return rows.length === 0 ? 'true' : `__weir_row not in (select unnest('[${rows.join()}]'::bigint[]))`;
}

/** A failure that no choice of rows avoids. */
export class FailsOnNoRows extends Error {}

/** Each try to take a failed row back runs the whole query. */
const mostRetried = 32;

/** Runs a statement. If some rows make it fail, finds them by halving, and runs it on the others. */
export async function runAroundFailures(
  database: Database,
  attempt: Attempt,
): Promise<{ written: number; failures: RowFailure[] }> {
  const faultOf = (condition: string): Promise<unknown> =>
    database.run(attempt.trial(condition)).then(
      () => undefined,
      (error) => (isValueFault(error) ? error : Promise.reject(error)),
    );
  const runWithout = async (failures: RowFailure[]) => ({
    written: await database.run(attempt.statement(except(failures))),
    failures,
  });
  try {
    return await runWithout([]);
  } catch (error) {
    if (!isValueFault(error)) throw error;
    if (await faultOf('false')) throw new FailsOnNoRows(messageOf(error));
  }

  if (!attempt.together) {
    const alone = await search(attempt, (from, to) => faultOf(`__weir_row >= ${from} and __weir_row < ${to}`));
    // Rows that pass one by one can still fail together, as when their sum overflows.
    if (!(await faultOf(except(alone)))) return runWithout(alone);
  }
  let failures = await search(attempt, (_, to, found) => faultOf(`__weir_row < ${to} and ${except(found)}`));
  // A row may have failed only for want of the rows after it.
  for (const suspect of failures.slice(0, mostRetried)) {
    const others = failures.filter((failure) => failure !== suspect);
    if (!(await faultOf(except(others)))) failures = others;
  }
  return runWithout(failures);
}

function except(failures: readonly RowFailure[]): string {
  return exceptRows(failures.map(({ row }) => row));
}

async function search(
  { step, rows, tolerance }: Attempt,
  faultIn: (from: number, to: number, found: readonly RowFailure[]) => Promise<unknown>,
): Promise<RowFailure[]> {
  const log = new FailureLog(step, tolerance);
  const halve = async (from: number, to: number): Promise<void> => {
    const fault = await faultIn(from, to, log.failures);
    if (!fault) return;
    if (to - from <= 1) return log.add(from, causeOf(fault));
    const middle = from + Math.floor((to - from) / 2);
    await halve(from, middle);
    await halve(middle, to);
  };
  await halve(rows.from, rows.to);
  return log.failures;
}
