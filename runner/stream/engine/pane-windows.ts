import type { Pace } from '../../pace.ts';
import { paneStart } from '../../plan/hidden-columns.ts';
import { combinedPartials } from '../../plan/routing.ts';
import { beginning } from './marks.ts';
import type { Outbox } from './outbox.ts';
import { holdsClosedWindows, rowsOfWindows } from './pane-queries.ts';
import { type DueWindow, inStatements, nextToClose, PendingWindows } from './pending-windows.ts';
import { advance, closingPace, type StageLogic, type StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';
import { WindowRows } from './window-rows.ts';

/** Tumbling and hopping windows, over partials, raw rows, or rows that an earlier stage has put in a window already. */
export class PaneWindows implements StageLogic {
  readonly #parts: StageParts;
  readonly #pending = new WeakMap<StageTask, PendingWindows>();
  readonly #holdsClosedWindows: boolean;
  readonly #picksBest: boolean;
  readonly #pace: Pace;

  constructor(parts: StageParts) {
    this.#parts = parts;
    this.#picksBest = parts.stage.flow.feeds.some(({ oneWindow }) => oneWindow);
    this.#pace = closingPace(parts.stage);
    this.#holdsClosedWindows = holdsClosedWindows(parts.stage);
  }

  async note(_input: number, added: string): Promise<void> {
    const { database, stage, state } = this.#parts;
    const time = this.#holdsClosedWindows
      ? '__weir_time + 1'
      : stage.merge
        ? '__weir_time'
        : paneStart('__weir_time', stage.pane);
    const counts = await database.read(
      `select __weir_task, (${time})::double, __weir_span, count(*)::double from (${added}) group by all`,
    );
    for (const [index, at, span, count] of counts.getRows() as [number, number, string | null, number][]) {
      const task = state.tasks.get(index);
      if (!task) continue;
      const pending = this.#pendingOf(task);
      const window = stage.windows.find((candidate) => candidate.span === span);
      if (!this.#holdsClosedWindows) pending.addAround(stage.windows, at, count, task.emitted);
      else if (window && at > task.emitted) pending.add(window, at, count);
      task.due = pending.earliestEnd;
      task.received += count;
    }
  }

  async emit(all: readonly StageTask[], target: number, outbox: Outbox): Promise<void> {
    const began = performance.now();
    const { windows, cost, complete } = nextToClose(
      all.map((task) => this.#pendingOf(task)),
      target,
      this.#parts.stage.pane,
      this.#pace.limit,
    );
    // A task that has already emitted a window may still hold rows of it, for the later windows that overlap it.
    const positions = [...new Set(all.map((task) => task.emitted))].sort((a, b) => a - b);
    for (const [index, emitted] of positions.entries()) {
      const part = windows.filter(({ end }) => end > emitted && end <= (positions[index + 1] ?? target));
      const tasks = all.filter((task) => task.emitted <= emitted).map((task) => task.index);
      for (const some of inStatements(part, this.#parts.stage.pane, this.#picksBest))
        await this.#parts.emitter.windows(() => this.#select(tasks, some), Math.min(...tasks), outbox);
    }
    if (cost > 0) this.#pace.record(cost, performance.now() - began);
    advance(all, target, windows.at(-1)?.end ?? beginning, complete);
    for (const task of all) {
      this.#pendingOf(task).removeThrough(task.emitted);
      task.due = this.#pendingOf(task).earliestEnd;
    }
  }

  liveRows = (input: number, tasks: readonly StageTask[]): string => {
    const { windows, merge } = this.#parts.stage;
    const lastEnd = this.#holdsClosedWindows
      ? '__weir_time + 1'
      : `greatest(${windows.map(({ size, every }) => `${paneStart('__weir_time', every)} + ${size}`).join(', ')})`;
    const from = `${this.#parts.state.table(input)} where ${afterEmitted(lastEnd, tasks)}`;
    return merge ? combinedPartials(merge, from) : `select * from ${from}`;
  };

  #pendingOf(task: StageTask): PendingWindows {
    const pending = this.#pending.get(task) ?? new PendingWindows();
    this.#pending.set(task, pending);
    return pending;
  }

  async #select(tasks: readonly number[], windows: readonly DueWindow[]): Promise<WindowRows> {
    const { database, stage, state } = this.#parts;
    const rows = new WindowRows(database);
    await rows.listWindows(windows);
    for (const [input, stored] of stage.inputs.entries()) {
      const held = { stored, table: state.table(input), tasks };
      rows.addInput(stage.merge?.result ?? stored, rowsOfWindows(stage, held, windows, rows.windowsTable));
    }
    return rows;
  }
}
