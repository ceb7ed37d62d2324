import { unusedAsNull } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';
import { beginning } from './marks.ts';
import type { Outbox } from './outbox.ts';
import { advance, type StageLogic, type StageParts } from './stage-logic.ts';
import type { StageTask } from './stage-state.ts';

/** A stage that is there to share out work. It passes rows on as they come, and the watermark after them. */
export class Spread implements StageLogic {
  readonly #parts: StageParts;
  readonly #stream: Relation;

  constructor(parts: StageParts, stream: Relation) {
    this.#parts = parts;
    this.#stream = stream;
  }

  async note(_input: number, added: string): Promise<void> {
    const counts = await this.#parts.database.read(`select __weir_task, count(*)::double from (${added}) group by all`);
    for (const [index, rows] of counts.getRows() as [number, number][]) {
      const task = this.#parts.state.tasks.get(index);
      if (task) Object.assign(task, { due: beginning, received: task.received + rows });
    }
  }

  async emit(tasks: readonly StageTask[], target: number, outbox: Outbox): Promise<void> {
    const { stage, state, emitter } = this.#parts;
    if (state.rowCount(0) > 0) {
      const items = unusedAsNull(this.#stream.columns, stage.inputs[0]?.columns.map(({ name }) => name) ?? []);
      const rows = `select ${items.join(', ')}, __weir_time, null::bigint as __weir_start, __weir_span, __weir_origin from ${state.table(0)}`;
      await emitter.rows(this.#stream, rows, Math.min(...state.tasks.keys()), outbox);
      await state.compact(this.liveRows, 'now');
    }
    for (const task of state.tasks.values()) task.due = Number.POSITIVE_INFINITY;
    advance(tasks, target, beginning, true);
  }

  liveRows = (): string => `select * from ${this.#parts.state.table(0)} limit 0`;
}
