import type { DeadLetter } from '../dead-letter.ts';
import { stepFailure } from '../duck/faults.ts';
import { identifier } from '../duck/quote.ts';
import { tooManyFailures } from '../failure-log.ts';
import { Caller } from '../functions/caller.ts';
import { namesOf } from '../plan/hidden-columns.ts';
import type { CallStep } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';

const tolerance = 0.5;

/** Runs a `call` step over a whole relation, and leaves its result in a table with the step's name. */
export async function runWholeCall(context: RunContext, step: CallStep): Promise<void> {
  const { database, options } = context;
  const [table, returned] = [database.uniqueName('call'), database.uniqueName('called')];
  const from = step.reads[0]?.name ?? '';
  const order =
    step.key.length > 0 ? `order by ${['__weir_key', ...step.order, 'row_number() over ()'].join(', ')}` : '';
  const items = [...step.items, '0 as __weir_time'].join(', ');
  const rows = await database
    .run(`create table ${table} as select * from (select ${items} from ${identifier(from)}) ${order}`)
    .catch((error) => {
      throw stepFailure(step.name, error);
    });

  const caller = await Caller.create(database, step);
  const failures = await caller.run({ table, rows, tolerance, signal: options.signal }, returned);
  const last = failures.at(-1);
  if (last) {
    const row = step.input.length > 0 ? `to_json(struct_pack(${namesOf(step.input).join(', ')}))` : "'{}'";
    const found = await database.rows<{ json: string }>(
      `select ${row} as json from ${table} where rowid in (select unnest('[${failures.map((failure) => failure.row)}]'::bigint[])) order by rowid`,
    );
    await context.keepInFile(
      failures.map(({ row, cause }, index): DeadLetter => {
        const raw = Buffer.from(found[index]?.json ?? '');
        return {
          kind: 'rejected',
          input: from,
          step: step.name,
          origin: { kind: 'step', name: from, row: row + 1 },
          cause,
          raw,
        };
      }),
    );
    if (failures.length > tolerance * rows) throw tooManyFailures(step.name, last.cause);
  }
  await database.run(
    `create or replace table ${identifier(step.name)} as select * exclude (__weir_from) from ${returned}; drop table ${table}; drop table ${returned}`,
  );
}
