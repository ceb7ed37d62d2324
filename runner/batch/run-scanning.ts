import type { Scan } from '../connectors/connector.ts';
import { type Operator, operatorsOf, runProfiled } from '../duck/profile.ts';
import { messageOf } from '../errors.ts';
import { badRow } from '../formats/row-converter.ts';
import type { RunContext } from '../run-context.ts';
import { mayHaveRaced } from './row-order.ts';
import { interruptedBy } from './run-step.ts';

class DoubtfulScan extends Error {}

/** The statement ran, but its result depends on an order of rows that only stored tables keep. */
export class DoubtfulOrder extends Error {}

/** Whether a statement that failed may well succeed once its inputs are loaded. */
export function liesInScan(error: unknown): boolean {
  return error instanceof DoubtfulScan || [badRow, 'CSV'].some((sign) => messageOf(error).includes(sign));
}

/** Runs a statement while the inputs that it scans are looked through. It fails unless they gave what a load would. */
export async function runScanning(context: RunContext, statement: string, scans: readonly Scan[]): Promise<Operator> {
  const { database, options } = context;
  const givenUp = new AbortController();
  const signal = AbortSignal.any([options.signal, givenUp.signal]);
  const giveUp = (error: unknown) => givenUp.abort(error);
  const doubt = () => Promise.reject(new DoubtfulScan());

  const running = interruptedBy(signal, database, () => runProfiled(database, statement));
  const counting = scans.map(async (scan) => (await scan.count(signal)) ?? doubt());
  await Promise.all([running, ...counting].map((work) => work.catch(giveUp)));
  signal.throwIfAborted();

  const [profile, counts] = [await running, await Promise.all(counting)];
  if (mayHaveRaced(profile)) throw new DoubtfulOrder();
  for (const [index, scan] of scans.entries()) {
    const { mark, query } = scan;
    // A query with a limit, for one, does not read to the end.
    if (mark !== undefined && !hasCheckedAll(profile, mark, counts[index] as number)) {
      const all = await interruptedBy(signal, database, () => database.read(`select count(*) from (${query})`));
      if (Number(all.value(0, 0)) !== counts[index]) await doubt();
    }
    if (!(await scan.isUnchanged())) await doubt();
  }
  for (const [index, scan] of scans.entries()) scan.accept(counts[index] as number);
  return profile;
}

function hasCheckedAll(profile: Operator, mark: string, count: number): boolean {
  const isScan = ({ files }: Operator) => files?.includes(mark) === true;
  const isCheck = (operator: Operator) => operator.condition?.includes(badRow) && operatorsOf(operator).some(isScan);
  const own = operatorsOf(profile).filter((operator) => isScan(operator) || isCheck(operator));
  return own.length > 0 && own.every(({ rows }) => rows === count);
}
