import type { DeadLetter } from '../dead-letter.ts';
import { stepFailure } from '../duck/faults.ts';
import { identifier } from '../duck/quote.ts';
import { type RowFailure, stepTolerance, tooManyFailures } from '../failure-log.ts';
import { Caller } from '../functions/caller.ts';
import { namesOf } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';

/** Runs a `call` step over a whole relation, and leaves its result in a table with the step's name. */
export async function runWholeCall(context: RunContext, step: CallStep): Promise<void> {
  const { rows, failures } = await callOnRows(context, step);
  const last = failures.at(-1);
  if (last && failures.length > stepTolerance * rows) throw tooManyFailures(step.name, last.cause);
}

/** The same for rows that may be only some of the relation's, so the share that fails is for the caller to judge. */
export async function callOnRows(
  context: RunContext,
  step: CallStep,
): Promise<{ rows: number; failures: RowFailure[] }> {
  const { database, options } = context;
  const [table, returned] = [database.uniqueName('call'), database.uniqueName('called')];
  const from = step.reads[0]?.name ?? '';
  const order = step.key.length > 0 ? `order by ${['__weir_key', ...step.order, '__weir_row'].join(', ')}` : '';
  const items = [...step.items, '0 as __weir_time', 'row_number() over () - 1 as __weir_row'].join(', ');
  const rows = await database
    .run(`create table ${table} as select * from (select ${items} from ${identifier(from)}) ${order}`)
    .catch((error) => {
      throw stepFailure(step.name, error);
    });

  const caller = await Caller.create(database, step);
  const warn = (message: string): void => options.reporter.warn(message);
  const failures = await caller.run({ table, rows, tolerance: stepTolerance, signal: options.signal, warn }, returned);
  if (failures.length > 0) await context.keepInFile(await lettersOf(context, step, table, failures));
  await database.run(
    `create or replace table ${identifier(step.name)} as select * exclude (__weir_from) from ${returned}; drop table ${table}; drop table ${returned}`,
  );
  return { rows, failures };
}

/** A row of an input has its own line and bytes. One that a step made is given as JSON. */
async function lettersOf(
  context: RunContext,
  step: CallStep,
  table: string,
  failures: readonly RowFailure[],
): Promise<DeadLetter[]> {
  const from = step.reads[0]?.name ?? '';
  const json = step.input.length > 0 ? `to_json(struct_pack(${namesOf(step.input).join(', ')}))` : "'{}'";
  const found = await context.database.rows<{ place: number; json: string }>(
    `select __weir_row::double as place, ${json} as json from ${table}
     where rowid in (select unnest('[${failures.map(({ row }) => row)}]'::bigint[])) order by rowid`,
  );
  const originals = await context.inputs.originalsOf(
    from,
    found.map(({ place }) => place),
  );
  return found.map(({ place, json: text }, index) => ({
    kind: 'rejected',
    input: from,
    step: step.name,
    cause: failures[index]?.cause ?? '',
    ...(originals?.get(place) ?? { origin: { kind: 'step', name: from, row: place + 1 }, raw: Buffer.from(text) }),
  }));
}
