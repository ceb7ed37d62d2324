import type { Pace } from '../../pace.ts';
import { beginning } from './marks.ts';
import { advance, type StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';

/** The rows of a stage's first input, where each falls due a fixed time after its own. */
export class WaitingRows {
  readonly #parts: StageParts;
  readonly #due: string;

  constructor(parts: StageParts, delay: number) {
    this.#parts = parts;
    this.#due = `(__weir_time + ${delay})`;
  }

  async note(added: string): Promise<void> {
    const { state } = this.#parts;
    for (const [task, due, rows] of await this.#earliest(`(${added})`, [...state.tasks.values()])) {
      task.due = Math.min(task.due, due);
      task.received += rows;
    }
  }

  /** A condition for the rows that are not due yet. */
  waiting(tasks: readonly StageTask[]): string {
    return afterEmitted(this.#due, tasks);
  }

  /** Has as many of the due rows handled as the pace allows, those of one time always together, and moves the tasks on. */
  async take(
    tasks: readonly StageTask[],
    target: number,
    pace: Pace,
    handle: (due: string, through: number) => Promise<void>,
  ): Promise<void> {
    const { database, state } = this.#parts;
    const table = state.table(0);
    if (tasks.every(({ due }) => due > target || due === Number.POSITIVE_INFINITY))
      return advance(tasks, target, beginning, true);

    const [budget, began] = [pace.limit, performance.now()];
    const until = (time: number) =>
      `${this.waiting(tasks)}${Number.isFinite(time) ? ` and ${this.#due} <= ${time}` : ''}`;
    const [{ last = beginning, rows = 0 } = {}] = await database.rows<{ last: number; rows: number }>(
      `select max(due)::double as last, count(*)::double as rows
       from (select ${this.#due} as due from ${table} where ${until(target)} order by due limit ${budget})`,
    );
    await handle(until(last), last);
    pace.record(rows, performance.now() - began);
    advance(tasks, target, last, rows < budget);
    for (const task of tasks) task.due = Number.POSITIVE_INFINITY;
    for (const [task, due] of await this.#earliest(table, tasks)) task.due = due;
  }

  async #earliest(from: string, tasks: readonly StageTask[]): Promise<[StageTask, due: number, rows: number][]> {
    const { database, state } = this.#parts;
    const result = await database.read(
      `select __weir_task, min(${this.#due})::double, count(*)::double from ${from} where ${this.waiting(tasks)} group by all`,
    );
    return (result.getRows() as [number, number, number][]).map(([index, due, rows]) => [
      state.tasks.get(index) as StageTask,
      due,
      rows,
    ]);
  }
}
