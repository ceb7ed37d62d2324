import type { Database } from '../../duck/database.ts';
import { causeOf, isValueFault, stepFailure } from '../../duck/faults.ts';
import { JobError } from '../../errors.ts';

export interface RowFailure {
  readonly row: number;
  readonly step: string;
  readonly cause: string;
}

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

const recentRows = 1000;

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
  const failures: RowFailure[] = [];
  const search = async (from: number, to: number): Promise<void> => {
    const fault = await faultOf(`__weir_row >= ${from} and __weir_row < ${to}`);
    if (!fault) return;
    if (to - from > 1) {
      const middle = from + Math.floor((to - from) / 2);
      await search(from, middle);
      return search(middle, to);
    }
    failures.push({ row: from, step, cause: causeOf(fault) });
    const oldest = failures.at(-1 - Math.floor(attempt.tolerance * recentRows));
    if (oldest && from - oldest.row < recentRows) throw tooManyFailures(step, causeOf(fault));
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

export function tooManyFailures(step: string, cause: string): JobError {
  const message = `step "${step}" fails on too many rows: ${cause.replace(/\.?$/, '.')} Guard the expression, for example with try(…) or try_cast.`;
  return new JobError('TooManyRejected', message, { permanent: true });
}

/** Some rows of a relation as JSON, by their place: the nearest thing to raw bytes for a row that Weir made or parsed. */
export async function rowsAsJson(database: Database, relation: string, rows: readonly number[]) {
  const found = await database.rows<{ row: bigint; time: bigint; start: bigint | null; json: string }>(
    `select __weir_row as row, __weir_time as time, __weir_start as start,
       json_merge_patch(to_json(__weir_failed), '{"__weir_row":null,"__weir_time":null,"__weir_start":null,"__weir_span":null}') as json
     from (${relation}) __weir_failed where not (${exceptRows(rows)})`,
  );
  return new Map(
    found.map(({ row, time, start, json }) => [
      Number(row),
      { time: Number(time), start: Number(start), raw: Buffer.from(json) },
    ]),
  );
}
