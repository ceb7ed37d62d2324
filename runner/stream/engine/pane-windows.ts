import type { Pace } from '../../pace.ts';
import { namesOf, paneStart } from '../../plan/hidden-columns.ts';
import type { Relation } from '../../plan/plan.ts';
import { combinedPartials } from '../../plan/routing.ts';
import { beginning } from './marks.ts';
import type { Outbox } from './outbox.ts';
import { type ClosingWindow, mostPanesListed, nextToClose, PendingWindows } from './pending-windows.ts';
import { advance, closingPace, type StageLogic, type StageParts } from './stage-logic.ts';
import { afterEmitted, type StageTask } from './stage-state.ts';
import { WindowRows } from './window-rows.ts';

/** Tumbling and hopping windows, over partials, raw rows, or rows that an earlier stage has put in a window already. */
export class PaneWindows implements StageLogic {
  readonly #parts: StageParts;
  readonly #pending = new WeakMap<StageTask, PendingWindows>();
  readonly #holdsClosedWindows: boolean;
  readonly #pace: Pace;

  constructor(parts: StageParts) {
    this.#parts = parts;
    this.#pace = closingPace(parts.stage);
    this.#holdsClosedWindows = parts.stage.role === 'gather' || parts.stage.role === 'collect';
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
      if (part.length > 0)
        await this.#parts.emitter.windows(() => this.#select(tasks, part), Math.min(...tasks), outbox);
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

  async #select(tasks: readonly number[], windows: readonly ClosingWindow[]): Promise<WindowRows> {
    const { database, stage, state } = this.#parts;
    const rows = new WindowRows(database);
    const list = JSON.stringify(windows.map(({ span, start, end }, id) => ({ id, span, start, last: end - 1 })));
    await rows.setWindows(
      `select w.id, w.last, w.start, w.span
       from (select unnest(from_json($list, '[{"id":"integer","span":"varchar","start":"bigint","last":"bigint"}]')) as w)`,
      { list },
    );
    const from = windows.reduce((earliest, { start }) => Math.min(earliest, start), Number.POSITIVE_INFINITY);
    const where = `__weir_task in (${tasks.join()}) and __weir_time >= ${from} and __weir_time < ${windows.at(-1)?.end}`;
    for (const [input, stored] of stage.inputs.entries()) {
      await rows.addInput(
        stage.merge?.result ?? stored,
        this.#rowsOf(stored, state.table(input), where, rows.windowsTable),
      );
    }
    return rows;
  }

  #rowsOf(stored: Relation, table: string, where: string, windows: string): string {
    const { merge, pane, query } = this.#parts.stage;
    // Without keys a marker is a partial of no rows, which gives its window the one group that it must have.
    const markers = merge?.keys.length === 0 ? '' : 'and not __weir_marker';
    const rows = `(select *, __weir_t.rowid as __weir_arrival from ${table} __weir_t where ${where} ${markers}) __weir_s`;
    const paneOfRow = paneStart('__weir_s.__weir_time', pane);
    const panes = this.#parts.stage.windows.every(({ size }) => size / pane <= mostPanesListed)
      ? `select *, unnest(range(__weir_start, __weir_time + 1, ${pane})) as __weir_pane from ${windows}`
      : `select * from ${windows} join (select distinct ${paneOfRow} as __weir_pane from ${rows})
         on __weir_pane >= __weir_start and __weir_pane <= __weir_time`;
    const joined = this.#holdsClosedWindows
      ? `${rows} join ${windows} __weir_w using (__weir_time, __weir_span)`
      : `${rows} join (${panes}) __weir_w on __weir_pane = ${merge ? '__weir_s.__weir_time' : paneOfRow}`;
    if (!merge) {
      const window = ['__weir_window', '__weir_w.__weir_time', '__weir_start', '__weir_w.__weir_span'];
      return `select ${[...namesOf(stored.columns), '__weir_origin', ...window].join(', ')} from ${joined}
        order by __weir_window, __weir_s.__weir_time, __weir_arrival`;
    }
    const groups = `select ${[...merge.keys, ...merge.finals, '__weir_window'].join(', ')} from ${joined} group by all`;
    return `select *, null::bigint as __weir_origin from (${groups}) join ${windows} using (__weir_window) ${query ? 'order by __weir_window' : ''}`;
  }
}
