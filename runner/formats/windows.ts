import type { Rows } from '../connectors/connector.ts';
import type { Database } from '../duck/database.ts';
import { identifiers } from '../duck/quote.ts';
import type { Lines } from './shape.ts';

export interface Period {
  readonly start: number;
  readonly end: number;
  readonly span: string | null;
}

export interface WindowRange extends Period {
  /** The number of rows in earlier windows. */
  readonly first: number;
  readonly rows: number;
}

/** Rows sorted by window, and within a window as they came. */
export interface WindowedRows {
  readonly windows: readonly WindowRange[];
  readonly query: string;
  queryOf(window: WindowRange): string;
}

/** The query without the columns that are only for sinks to see. */
export function visibleRows(rows: Rows): string {
  return `select ${identifiers(rows.columns)} from (${rows.query}\n)`;
}

export async function withWindows<Result>(
  database: Database,
  rows: Rows,
  use: (sorted: WindowedRows) => Promise<Result>,
): Promise<Result> {
  const table = database.uniqueName('windows');
  const period = '__weir_end, __weir_start, __weir_span';
  await database.run(
    `create table ${table} as select *, row_number() over () - 1 as __weir_place
     from (from (select *, row_number() over () as __weir_came from (${rows.query}\n)) order by ${period}, __weir_came)`,
  );
  try {
    const windows = await database.rows<WindowRange>(
      `select __weir_start::double as start, __weir_end::double as "end", __weir_span::varchar as span,
         min(__weir_place)::double as first, count(*)::double as rows
       from ${table} group by ${period} order by first`,
    );
    const query = `select ${identifiers(rows.columns)} from ${table}`;
    const queryOf = ({ first, rows: count }: WindowRange) =>
      `${query} where __weir_place >= ${first} and __weir_place < ${first + count}`;
    return await use({ windows, query, queryOf });
  } finally {
    await database.run(`drop table ${table}`);
  }
}

/** Cuts the lines of `WindowedRows.query` where a window ends. A large window comes in several pieces. */
export async function* splitLines(
  pieces: AsyncIterable<Lines>,
  windows: readonly WindowRange[],
): AsyncIterable<{ window: WindowRange; bytes: Buffer }> {
  let index = 0;
  let before = 0;
  for await (const { bytes, ends } of pieces) {
    for (let row = 0, start = 0; row < ends.length; ) {
      const window = windows[index] as WindowRange;
      const windowEnd = window.first + window.rows - before;
      row = Math.min(windowEnd, ends.length);
      const end = (ends[row - 1] as number) + 1;
      yield { window, bytes: bytes.subarray(start, end) };
      start = end;
      if (row === windowEnd) index++;
    }
    before += ends.length;
  }
}
