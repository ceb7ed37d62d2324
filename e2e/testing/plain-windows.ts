import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

// The parts of the obvious computations, which share no code with Weir.

export const [hour, day] = [3600, 86_400];

const iso = (seconds: number) => new Date(seconds * 1000).toISOString().replace('.000', '');

const byText = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** What `query` gives for the rows of each window. Times are seconds. */
export function overWindows<Row extends { time: number }>(
  rows: readonly Row[],
  { size, every = size, span }: { size: number; every?: number; span?: string },
  query: (rows: Row[]) => object[],
): object[] {
  const windows = new Map<number, Row[]>();
  for (const row of rows) {
    for (let start = Math.floor(row.time / every) * every; start + size > row.time; start -= every) {
      if (!windows.has(start)) windows.set(start, []);
      windows.get(start)?.push(row);
    }
  }
  return [...windows].flatMap(([start, inside]) =>
    query(inside).map((row) => ({
      ...(span && { span }),
      window_start: iso(start),
      window_end: iso(start + size),
      ...row,
    })),
  );
}

export function totals(entries: readonly (readonly [string, number])[]): Map<string, number> {
  const sums = new Map<string, number>();
  for (const [key, amount] of entries) sums.set(key, (sums.get(key) ?? 0) + amount);
  return sums;
}

export function ranked(
  scores: Iterable<readonly [string, number]>,
  limit: number,
  key: string,
  value: string,
): object[] {
  return [...scores]
    .sort(([a, ofA], [b, ofB]) => ofB - ofA || byText(a, b))
    .slice(0, limit)
    .map(([name, score], index) => ({ rank: index + 1, [key]: name, [value]: score }));
}

/** For comparing rows in any order. It keeps the order of their columns. */
export const asSortedText = (rows: readonly object[]) => rows.map((row) => JSON.stringify(row)).sort();

export function readCsv(path: string): Record<string, string>[] {
  const text = String(path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)).trimEnd();
  const rows: string[][] = [[]];
  for (const [, quoted, plain, end] of `${text}\n`.matchAll(/(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n)/g)) {
    rows.at(-1)?.push(quoted?.replaceAll('""', '"') ?? plain ?? '');
    if (end !== ',') rows.push([]);
  }
  const [header = [], ...body] = rows.slice(0, -1);
  return body.map((fields) => Object.fromEntries(header.map((name, index) => [name, fields[index] ?? ''])));
}
