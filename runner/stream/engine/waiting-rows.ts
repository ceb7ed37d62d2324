import type { Pace } from '../../pace.ts';
import { beginning } from './marks.ts';
import { advance, type StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';

/** How many of a task's rows are due, when the first and the last of them are, and when the next is. */
interface Split {
  readonly task: StageTask;
  readonly rows: number;
  readonly first: number;
  readonly last: number;
  readonly next: number;
}

/** The rows of a stage's first input, where each falls due a fixed time after its own. */
export class WaitingRows {
  readonly #parts: StageParts;
  readonly #delay: number;
  readonly #due: string;

  constructor(parts: StageParts, delay: number) {
    this.#parts = parts;
    this.#delay = delay;
    this.#due = `(__weir_time + ${delay})`;
  }

  async note(added: string): Promise<void> {
    const { state } = this.#parts;
    const tasks = [...state.tasks.values()];
    for (const { task, first, rows } of await this.#split(`(${added})`, tasks, Number.POSITIVE_INFINITY)) {
      task.due = Math.min(task.due, first);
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
    handle: (due: string, through: number, rows: number) => Promise<void>,
  ): Promise<void> {
    if (tasks.every(({ due }) => due > target || due === Number.POSITIVE_INFINITY))
      return advance(tasks, target, beginning, true);

    const [budget, began] = [pace.limit, performance.now()];
    const table = this.#parts.state.table(0);
    let split = await this.#split(table, tasks, target);
    const isComplete = sum(split) <= budget;
    if (!isComplete) split = await this.#split(table, tasks, await this.#timeOfRow(budget, tasks, target));
    const last = Math.max(beginning, ...split.map((part) => part.last));
    if (sum(split) > 0) await handle(this.#until(last, tasks), last, sum(split));
    pace.record(Math.min(budget, sum(split)), performance.now() - began);
    advance(tasks, target, last, isComplete);
    for (const task of tasks) task.due = split.find((part) => part.task === task)?.next ?? Number.POSITIVE_INFINITY;
  }

  #until(time: number, tasks: readonly StageTask[]): string {
    return `${this.waiting(tasks)}${Number.isFinite(time) ? ` and ${this.#due} <= ${time}` : ''}`;
  }

  async #timeOfRow(place: number, tasks: readonly StageTask[], target: number): Promise<number> {
    const { database, state } = this.#parts;
    const result = await database.read(
      `select max(due)::double from (select ${this.#due} as due from ${state.table(0)} where ${this.#until(target, tasks)} order by due limit ${place})`,
    );
    return result.value(0, 0) as number;
  }

  /** Each task's waiting rows on either side of a time. */
  async #split(from: string, tasks: readonly StageTask[], time: number): Promise<Split[]> {
    const { database, state } = this.#parts;
    const isDue = Number.isFinite(time) ? `${this.#due} <= ${time}` : 'true';
    const result = await database.read(
      `select __weir_task, ${isDue} as is_due, count(*)::double, min(__weir_time)::double, max(__weir_time)::double
       from ${from} where ${this.waiting(tasks)} group by 1, 2`,
    );
    const groups = result.getRows() as [task: number, isDue: boolean, rows: number, first: number, last: number][];
    return [...new Set(groups.map(([index]) => index))].map((index) => {
      const [due, later] = [true, false].map((side) => groups.find((group) => group[0] === index && group[1] === side));
      return {
        task: state.tasks.get(index) as StageTask,
        rows: due?.[2] ?? 0,
        first: due ? due[3] + this.#delay : Number.POSITIVE_INFINITY,
        last: due ? due[4] + this.#delay : beginning,
        next: later ? later[3] + this.#delay : Number.POSITIVE_INFINITY,
      };
    });
  }
}

function sum(split: readonly Split[]): number {
  return split.reduce((total, { rows }) => total + rows, 0);
}
