import { Database } from '../../duck/database.ts';
import { encodeRecords } from '../../formats/encode-records.ts';
import type { Window } from '../../job.ts';
import { jsonLines } from '../../testing/run.ts';

export interface Event {
  k: string | null;
  g: number | null;
  v: number | null;
  x: number | null;
  d: string | null;
  id: number;
  time: string;
}

export const eventColumns = 'k varchar, g integer, v integer, x double, d decimal(9,2), id bigint, time timestamp';
export const labelColumns = 'k varchar, label varchar, weight integer';
export const labels = [
  { k: 'a', label: 'first', weight: 1 },
  { k: 'b', label: 'second', weight: 2 },
  { k: 'b', label: 'again', weight: 3 },
  { k: 'z', label: 'unseen', weight: 4 },
];
export const params = { least: 2, top: 2, word: "it's" };

type Row = Record<string, unknown>;

/** The whole meaning of a windowed step, done the slow way: its query, as written, on each window's rows. */
export async function eachWindowPlainly(
  sql: string,
  windows: readonly Window[],
  events: readonly Event[],
): Promise<Row[]> {
  const database = await Database.open({ threads: 1 });
  const fill = async (table: string, columns: string, rows: readonly object[]) => {
    await database.run(`create or replace table ${table} (${columns})`);
    const names = columns.split(', ').map((column) => `row->>'${column.split(' ')[0]}'`);
    await database.run(`insert into ${table} select ${names} from unnest($rows::json[]) t(row)`, {
      rows: JSON.stringify(rows),
    });
  };
  const iso = (time: number) => new Date(time).toISOString().replace('.000', '');
  const bounds = new Map<string, { span: string; start: number; end: number }>();
  for (const { span, size, every } of windows) {
    for (const time of events.map((event) => Date.parse(event.time))) {
      for (let start = Math.floor(time / every) * every; start + size > time; start -= every) {
        bounds.set(`${span} ${start}`, { span, start, end: start + size });
      }
    }
  }

  try {
    await fill('labels', labelColumns, labels);
    const results: Row[] = [];
    for (const { span, start, end } of [...bounds.values()].sort((a, b) => a.end - b.end || b.start - a.start)) {
      await fill(
        'events',
        eventColumns,
        events.filter(({ time }) => Date.parse(time) >= start && Date.parse(time) < end),
      );
      const values: Record<string, string> = {
        window_start: `timestamp '${iso(start)}'`,
        window_end: `timestamp '${iso(end)}'`,
        least: '2',
        top: '2',
        word: "'it''s'",
      };
      await database.run(
        `create or replace table answer as ${sql.replace(/\$(\w+)/g, (_, name) => `(${values[name]})`)}`,
      );
      const added = { ...(windows.length > 1 && { span }), window_start: iso(start), window_end: iso(end) };
      for await (const lines of encodeRecords(database, 'from answer', {})) {
        results.push(...jsonLines(lines.bytes.toString()).map((row) => ({ ...added, ...row })));
      }
    }
    return results;
  } finally {
    database.close();
  }
}

/** Rows as text, with the last digits of fractions left out, since the order of additions decides those. */
export function comparable(rows: readonly Row[], ordered: boolean): string[] {
  const rounded = (_: string, value: unknown) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number((value + 1.234e-9).toFixed(6)) : value;
  const lines = rows.map((row) => JSON.stringify(row, rounded));
  return ordered ? lines : lines.sort();
}
