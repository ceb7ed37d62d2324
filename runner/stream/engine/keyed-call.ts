import { stepTolerance } from '../../failure-log.ts';
import type { Caller } from '../../functions/caller.ts';
import { Pace } from '../../pace.ts';
import { carriedNames, namesOf } from '../../plan/hidden-columns.ts';
import type { CallStep } from '../../plan/plan.ts';
import { routingItems } from '../../plan/routing.ts';
import { calledRows } from './flow.ts';
import type { Outbox } from './outbox.ts';
import type { StageLogic, StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';
import { WaitingRows } from './waiting-rows.ts';

const [rowsInput, statesInput] = [0, 1];

/**
 * A function with state for each key. Rows wait until the watermark has passed them, since only then is their order
 * known. Each change of a key's state is a new row of the second input, dated by the key's last row.
 */
export class KeyedCall implements StageLogic {
  readonly #parts: StageParts;
  readonly #step: CallStep;
  readonly #caller: Caller;
  readonly #waiting: WaitingRows;
  readonly #pace = new Pace(1024, 200_000);

  constructor(parts: StageParts, step: CallStep, caller: Caller) {
    this.#parts = parts;
    this.#step = step;
    this.#caller = caller;
    this.#waiting = new WaitingRows(parts, 1);
  }

  async note(input: number, added: string): Promise<void> {
    if (input === rowsInput) await this.#waiting.note(added);
  }

  emit(tasks: readonly StageTask[], target: number, outbox: Outbox): Promise<void> {
    return this.#waiting.take(tasks, target, this.#pace, (due) =>
      this.#call(due, Math.min(...tasks.map(({ index }) => index)), outbox),
    );
  }

  liveRows = (input: number, tasks: readonly StageTask[]): string => {
    const { state } = this.#parts;
    if (input === rowsInput) return `select * from ${state.table(rowsInput)} where ${this.#waiting.waiting(tasks)}`;
    const { ttl } = this.#step;
    const own = `__weir_task in (${[-1, ...tasks.map(({ index }) => index)].join()})`;
    const unexpired = Number.isFinite(ttl) ? afterEmitted(`__weir_time + ${ttl}`, tasks) : 'true';
    return `select * from (${this.#latestStates(own)}) where __weir_value is not null and ${unexpired}`;
  };

  /** The values stay out of every hash table here, so that they can be larger than memory. */
  #latestStates(where: string): string {
    const table = this.#parts.state.table(statesInput);
    return `select * from ${table} where rowid in (select arg_max(rowid, __weir_time) from ${table} where ${where} group by __weir_key)`;
  }

  async #call(due: string, lane: number, outbox: Outbox): Promise<void> {
    const { database, state, stage, emitter } = this.#parts;
    const [table, keys, before, after, returned] = ['rows', 'keys', 'before', 'after', 'returned'].map((purpose) =>
      database.uniqueName(purpose),
    ) as [string, string, string, string, string];
    try {
      const order = ['__weir_key', '__weir_time', ...this.#step.order, '__weir_origin', '__weir_t.rowid'].join(', ');
      const rows = await database.run(
        `create table ${table} as select *, null::bigint as __weir_start from ${state.table(rowsInput)} __weir_t where ${due} order by ${order}`,
      );
      await database.run(
        `create table ${keys} as select __weir_key, any_value(__weir_task) as __weir_task, min(rowid) as __weir_first from ${table} group by all;
         create table ${before} as select __weir_first, __weir_time, __weir_value
           from (${this.#latestStates(`__weir_key in (select __weir_key from ${keys})`)}) join ${keys} using (__weir_key) order by __weir_first;
         create table ${after} (__weir_first double, __weir_time double, __weir_value blob)`,
      );
      const failures = await this.#caller.run(
        { table, rows, tolerance: stepTolerance, states: { before: `from ${before}`, after } },
        returned,
      );

      const changes = `select ${routingItems({ task: '__weir_task', time: '__weir_time::bigint' }).join(', ')}, __weir_key, __weir_value
        from ${after} join ${keys} on ${after}.__weir_first::bigint = ${keys}.__weir_first`;
      await outbox.remember(stage, statesInput, await state.add(statesInput, changes));

      const numbered = `(select *, rowid as __weir_row, rowid as __weir_place from ${table})`;
      const input = `select ${[...namesOf(this.#step.input), ...carriedNames].join(', ')} from ${numbered}`;
      await emitter.setAside('step', stage.inputs[rowsInput]?.name ?? '', input, { rows, failures }, outbox);
      // Results go on in time order, numbered anew so that a later step's failure finds its own row.
      const results = `${calledRows(this.#step, returned, numbered)} order by __weir_time, __weir_r.rowid`;
      await emitter.rows(this.#step, results, lane, outbox);
    } finally {
      await database.run(
        [table, keys, before, after, returned].map((name) => `drop table if exists ${name}`).join('; '),
      );
    }
  }
}
