import { literal } from '../../duck/quote.ts';
import { namesOf, paneStart } from '../../plan/hidden-columns.ts';
import type { Relation, ShuffleStage } from '../../plan/plan.ts';
import { type ClosingWindow, mostPanesListed } from './pending-windows.ts';

interface HeldRows {
  readonly stored: Relation;
  readonly table: string;
  readonly tasks: readonly number[];
}

/** Whether an earlier stage has put each of this one's rows in a window already. */
export function holdsClosedWindows({ role }: ShuffleStage): boolean {
  return role === 'gather' || role === 'collect';
}

/** A query for the rows or the merged groups of each window, as `WindowRows` takes it. `windows` are in the order of their ends. */
export function rowsOfWindows(
  stage: ShuffleStage,
  held: HeldRows,
  windows: readonly ClosingWindow[],
  windowsTable: string,
): string {
  const { merge, query } = stage;
  const rows = heldFor(stage, held, windows);
  const [only] = windows.length === 1 ? windows : [];
  const from = only ? rows : joinedToWindows(stage, rows, windowsTable);
  const window = only
    ? `0 as __weir_window, (${only.end - 1})::bigint as __weir_time, (${only.start})::bigint as __weir_start, ${literal(only.span)} as __weir_span`
    : '__weir_window, __weir_w.__weir_time, __weir_start, __weir_w.__weir_span';
  if (!merge) {
    return `select ${[...namesOf(held.stored.columns), '__weir_origin', window].join(', ')} from ${from}
      order by ${only ? '' : '__weir_window, '}__weir_s.__weir_time, __weir_arrival`;
  }
  const grouped = (more: string) =>
    `select ${[...merge.keys, ...merge.finals, more].join(', ')} from ${from} group by all`;
  return only
    ? `select * exclude (__weir_window), null::bigint as __weir_origin, ${window} from (${grouped('0 as __weir_window')})`
    : `select *, null::bigint as __weir_origin from (${grouped('__weir_window')}) join ${windowsTable} using (__weir_window)
       ${query ? 'order by __weir_window' : ''}`;
}

/** For one window, just its rows. For several, those from the first start to the last end. */
function heldFor(stage: ShuffleStage, { table, tasks }: HeldRows, windows: readonly ClosingWindow[]): string {
  const { end, span } = windows.at(-1) as ClosingWindow;
  const isClosed = holdsClosedWindows(stage);
  const from = windows.reduce((least, window) => Math.min(least, isClosed ? window.end - 1 : window.start), end);
  const conditions = [
    `__weir_task in (${tasks.join()}) and __weir_time >= ${from} and __weir_time < ${end}`,
    ...(isClosed && windows.length === 1 ? [`__weir_span = ${literal(span)}`] : []),
    // Without keys a marker is a partial of no rows, which gives its window the one group that it must have.
    ...(stage.merge?.keys.length === 0 ? [] : ['not __weir_marker']),
  ];
  return `(select *, __weir_t.rowid as __weir_arrival from ${table} __weir_t where ${conditions.join(' and ')}) __weir_s`;
}

function joinedToWindows(stage: ShuffleStage, rows: string, windowsTable: string): string {
  if (holdsClosedWindows(stage)) return `${rows} join ${windowsTable} __weir_w using (__weir_time, __weir_span)`;
  const { merge, pane, windows } = stage;
  const paneOfRow = merge ? '__weir_s.__weir_time' : paneStart('__weir_s.__weir_time', pane);
  const panes = windows.every(({ size }) => size / pane <= mostPanesListed)
    ? `select *, unnest(range(__weir_start, __weir_time + 1, ${pane})) as __weir_pane from ${windowsTable}`
    : `select * from ${windowsTable} join (select distinct ${paneOfRow} as __weir_pane from ${rows})
       on __weir_pane >= __weir_start and __weir_pane <= __weir_time`;
  return `${rows} join (${panes}) __weir_w on __weir_pane = ${paneOfRow}`;
}
