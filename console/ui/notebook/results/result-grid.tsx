// biome-ignore-all lint/a11y/useSemanticElements: rows that are placed one by one cannot be those of a table element
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid keeps the focus, and names its active cell
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the grid takes the keys for its cells
import { type KeyboardEvent, type ReactNode, useId, useLayoutEffect, useMemo, useRef, useState } from 'react';
import type { QueryResult, Value } from '../../../server/notebook/api.ts';
import { Icon } from '../../kit/icon.tsx';
import { ValueDialog } from '../dialogs/value-dialog.tsx';
import { edgesOf, headHeight, inView, rowHeight, type Spot, scrollTo, spotAfter, within } from './grid-layout.ts';
import { columnWidths, nextSorting, oneLine, type Sorting, sortedRows } from './values.ts';

function Shown({ value }: { value: Value }): ReactNode {
  if (value === null) return <i className="grid-absent">null</i>;
  return value === '' ? <i className="grid-absent">empty</i> : <bdi>{oneLine(value, 200)}</bdi>;
}

/** One stop for Tab. Arrows move in it, and Enter sorts by a head or opens a value. */
export function ResultGrid({ label, result }: { label: string; result: QueryResult }): ReactNode {
  const { columns } = result;
  const frame = useRef<HTMLDivElement>(null);
  const activeId = useId();
  const [sorting, setSorting] = useState<Sorting>();
  const [chosen, choose] = useState<Spot>({ row: -1, column: 0 });
  const [opened, open] = useState<{ column: number; value: Value }>();
  const [scroll, setScroll] = useState({ top: 0, left: 0 });
  const rows = useMemo(() => sortedRows(result.rows, columns, sorting), [result, columns, sorting]);
  const edges = useMemo(() => edgesOf(columnWidths(columns, result.rows)), [result, columns]);
  const last = { row: rows.length - 1, column: columns.length - 1 };
  const active = within(chosen, last);
  const drawn = inView({ ...scroll, width: Math.max(screen.width, innerWidth) }, rows.length, edges);

  function followScroll(): void {
    const { scrollTop: top = 0, scrollLeft: left = 0 } = frame.current ?? {};
    setScroll((known) => (known.top === top && known.left === left ? known : { top, left }));
  }
  // Moving a cell resets its grid's scrolling, with no event.
  useLayoutEffect(followScroll);

  function activate({ row, column }: Spot): void {
    if (row < 0) setSorting(nextSorting(sorting, column));
    else open({ column, value: rows[row]?.[column] ?? null });
  }

  function onKeyDown(event: KeyboardEvent<HTMLDivElement>): void {
    const { clientWidth: width, clientHeight } = event.currentTarget;
    const next = event.altKey ? undefined : spotAfter(event.key, event.ctrlKey || event.metaKey, active, last);
    if (next) {
      choose(next);
      event.currentTarget.scrollTo(scrollTo(next, edges, { ...scroll, width }, clientHeight));
      followScroll();
    } else if (event.key === 'Enter' || event.key === ' ') activate(active);
    else return;
    event.preventDefault();
  }

  const isActive = (row: number, column: number): boolean => row === active.row && column === active.column;
  const cellAt = (row: number, column: number) => ({
    id: isActive(row, column) ? activeId : undefined,
    'aria-colindex': column + 1,
    'data-active': isActive(row, column) || undefined,
    'data-kind': columns[column]?.kind,
    style: { width: (edges[column + 1] ?? 0) - (edges[column] ?? 0) },
    onMouseDown: () => choose({ row, column }),
  });
  const across = { minWidth: edges.at(-1), paddingLeft: edges[drawn.columns[0] ?? 0] };
  const activeIsDrawn = drawn.columns.includes(active.column) && (active.row < 0 || drawn.rows.includes(active.row));
  const openedColumn = opened && columns[opened.column];

  return (
    <>
      <div
        ref={frame}
        className="grid"
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-readonly
        aria-rowcount={rows.length + 1}
        aria-colcount={columns.length}
        aria-activedescendant={activeIsDrawn ? activeId : undefined}
        onScroll={followScroll}
        onKeyDown={onKeyDown}
      >
        <div role="rowgroup" className="grid-rows" style={{ height: headHeight + rows.length * rowHeight }}>
          <div role="row" className="grid-head" aria-rowindex={1} style={across}>
            {drawn.columns.map((column) => {
              const { name = '', type = '' } = columns[column] ?? {};
              const order = sorting?.column !== column ? undefined : sorting.descending ? 'descending' : 'ascending';
              return (
                <div
                  key={column}
                  role="columnheader"
                  aria-sort={order}
                  title={`${name}\n${type}`}
                  {...cellAt(-1, column)}
                  onClick={() => activate({ row: -1, column })}
                >
                  <b>
                    {order && <Icon name={order === 'ascending' ? 'up' : 'down'} size={13} />}
                    <Shown value={name} />
                  </b>
                  <small>{oneLine(type, 60).toLowerCase()}</small>
                </div>
              );
            })}
          </div>
          {drawn.rows.map((row) => (
            <div
              key={row}
              role="row"
              className="grid-row"
              aria-rowindex={row + 2}
              style={{ ...across, top: headHeight + row * rowHeight }}
            >
              {drawn.columns.map((column) => (
                <div
                  key={column}
                  role="gridcell"
                  {...cellAt(row, column)}
                  onDoubleClick={() => activate({ row, column })}
                >
                  <Shown value={rows[row]?.[column] ?? null} />
                </div>
              ))}
            </div>
          ))}
        </div>
      </div>
      {sorting && result.truncated && (
        <p className="muted small">Only these rows are sorted. Use “order by” to sort all of the query's rows.</p>
      )}
      {openedColumn && <ValueDialog column={openedColumn} value={opened.value} onClose={() => open(undefined)} />}
    </>
  );
}
