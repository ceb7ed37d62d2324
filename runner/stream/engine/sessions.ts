import type { Pace } from '../../pace.ts';
import { namesOf, routingColumns } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';
import type { Outbox } from './outbox.ts';
import { closingPace, type StageLogic, type StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';
import { WaitingRows } from './waiting-rows.ts';
import { WindowRows } from './window-rows.ts';

/** Session windows. A session runs from a key's row to one gap after the last row that follows within a gap. */
export class Sessions implements StageLogic {
  readonly #parts: StageParts;
  readonly #stored: Relation;
  readonly #gap: { readonly size: number; readonly span: string };
  readonly #waiting: WaitingRows;
  readonly #pace: Pace;

  constructor(parts: StageParts) {
    this.#parts = parts;
    this.#pace = closingPace(parts.stage);
    this.#stored = parts.stage.inputs[0] as Relation;
    this.#gap = parts.stage.windows[0] ?? { size: 1, span: '' };
    this.#waiting = new WaitingRows(parts, this.#gap.size);
  }

  note(_input: number, added: string): Promise<void> {
    return this.#waiting.note(added);
  }

  emit(tasks: readonly StageTask[], target: number, outbox: Outbox): Promise<void> {
    const { database, state, emitter } = this.#parts;
    return this.#waiting.take(tasks, target, this.#pace, (due, through) =>
      emitter.windows(
        async () => {
          // Only a key with a row whose gap has just run out can have a session that ends now.
          const sessions = this.#withSessions(`__weir_key in (select __weir_key from ${state.table(0)} where ${due})`);
          const rows = new WindowRows(database);
          rows.addInput(
            this.#stored,
            `select ${namesOf(this.#stored.columns).join(', ')}, __weir_origin,
               dense_rank() over (order by __weir_end, __weir_start desc, __weir_key) - 1 as __weir_window,
               __weir_end - 1 as __weir_time, __weir_start, '${this.#gap.span}' as __weir_span
             from (${sessions}) __weir_s where ${afterEmitted('__weir_end', tasks)} and __weir_end <= ${through}
             order by __weir_window, __weir_s.__weir_time, __weir_arrival`,
          );
          const [table] = await rows.store();
          await rows.setWindows(`select distinct __weir_window, __weir_time, __weir_start, __weir_span from ${table}`);
          return rows;
        },
        Math.min(...tasks.map(({ index }) => index)),
        outbox,
      ),
    );
  }

  liveRows = (_input: number, tasks: readonly StageTask[]): string => {
    const sessions = this.#withSessions(`__weir_task in (${[-1, ...tasks.map(({ index }) => index)].join()})`);
    return `select ${namesOf([...routingColumns, ...this.#stored.columns]).join(', ')} from (${sessions})
      where ${afterEmitted('__weir_end', tasks)} order by __weir_arrival`;
  };

  /** Stored rows with the `__weir_start` and `__weir_end` of their session as it stands. */
  #withSessions(where: string): string {
    const { size } = this.#gap;
    const byKey = 'partition by __weir_key order by __weir_time';
    const marked = `select *, rowid as __weir_arrival, coalesce(__weir_time - lag(__weir_time) over (${byKey}) >= ${size}, true) as __weir_opens
      from ${this.#parts.state.table(0)} where ${where}`;
    const started = `select *, max(if(__weir_opens, __weir_time, null)) over (${byKey}) as __weir_start from (${marked})`;
    return `select *, max(__weir_time) over (partition by __weir_key, __weir_start) + ${size} as __weir_end from (${started})`;
  }
}
