import { stepTolerance } from '../../failure-log.ts';
import type { Caller } from '../../functions/caller.ts';
import type { Entries } from '../../functions/store/entries.ts';
import { Pace } from '../../pace.ts';
import { namesOf } from '../../plan/hidden-columns.ts';
import type { CallStep } from '../../plan/plan.ts';
import type { Outbox } from './outbox.ts';
import type { StageLogic, StageParts } from './stage-logic.ts';
import type { StageTask } from './stage-state.ts';
import { TaskStates } from './task-states.ts';
import { WaitingRows } from './waiting-rows.ts';

const rowsInput = 0;
const carried = ['__weir_time', '__weir_origin'];
const windowless = 'null::bigint as __weir_start, null::varchar as __weir_span';

/**
 * A function with state for each key. Rows wait until the watermark has passed them, since only then is their order
 * known. Each change of a key's state is remembered as a row of the second input, dated by the key's last row. Such
 * rows come here only when a task is restored, and go on to its store.
 */
export class KeyedCall implements StageLogic {
  readonly #parts: StageParts;
  readonly #step: CallStep;
  readonly #caller: Caller;
  readonly #waiting: WaitingRows;
  readonly #states: TaskStates;
  readonly #pace = new Pace(1024, 200_000);

  constructor(parts: StageParts, step: CallStep, caller: Caller) {
    this.#parts = parts;
    this.#step = step;
    this.#caller = caller;
    this.#waiting = new WaitingRows(parts, 1);
    this.#states = new TaskStates(parts, step.ttl);
  }

  async note(input: number, added: string): Promise<void> {
    if (input === rowsInput) return this.#waiting.note(added);
    await this.#states.restore(added);
    await this.#parts.state.clear(input);
  }

  emit(tasks: readonly StageTask[], target: number, outbox: Outbox): Promise<void> {
    return this.#waiting.take(tasks, target, this.#pace, (due, _through, rows) =>
      this.#call(due, rows, Math.min(...tasks.map(({ index }) => index)), outbox),
    );
  }

  liveRows = (input: number, tasks: readonly StageTask[]): string =>
    `select * from ${this.#parts.state.table(input)} where ${input === rowsInput ? this.#waiting.waiting(tasks) : 'false'}`;

  keyStates(task: StageTask): Iterable<Entries> {
    return this.#states.live(task.index);
  }

  release(indexes: readonly number[]): void {
    this.#states.release(indexes);
  }

  async #call(due: string, rows: number, lane: number, outbox: Outbox): Promise<void> {
    const { database, state, stage, emitter } = this.#parts;
    const returned = database.uniqueName('returned');
    const from = `from ${state.table(rowsInput)} __weir_t where ${due}`;
    const order = ['__weir_key', '__weir_time', ...this.#step.order, '__weir_origin', '__weir_t.rowid'].join(', ');
    const states = this.#states;
    const makeRoom = () => states.settle(outbox, 'large');
    try {
      const failures = await this.#caller.run(
        { table: `(select * ${from} order by ${order})`, rows, carried, tolerance: stepTolerance, states, makeRoom },
        returned,
      );
      await states.settle(outbox, 'all');

      const input = `select ${[...namesOf(this.#step.input), ...carried, windowless].join(', ')},
        row_number() over (order by ${order}) - 1 as __weir_row ${from}`;
      await emitter.setAside('step', stage.inputs[rowsInput]?.name ?? '', input, { rows, failures }, outbox);
      // Results go on in time order, numbered anew so that a later step's failure finds its own row.
      const results = `select *, ${windowless} from ${returned} __weir_r order by __weir_time, __weir_r.rowid`;
      await emitter.rows(this.#step, results, lane, outbox);
    } finally {
      await database.run(`drop table if exists ${returned}`);
    }
  }
}
