import { type SinkName, times } from './job.ts';

export interface InputRecord {
  readonly partition: number;
  readonly offset: number;
  readonly value: string;
}

/** What each sink holds, as one line of text for each row. */
export type Answer = Partial<Record<SinkName | 'dead-letters', string[]>>;

interface Row {
  readonly id: number;
  readonly k: string;
  readonly v: number;
  readonly note: string;
  readonly time: number;
  readonly record: InputRecord;
}

export const line = (...fields: unknown[]): string => fields.join(' ');

const letter = (kind: string, { partition, offset, value }: InputRecord): string =>
  line(kind, partition, offset, value);

/** The job's answer, worked out without Weir from its input, which is in the order of each partition. */
export function expectedAnswer(input: readonly InputRecord[], sinks: readonly SinkName[]): Answer {
  const [all, timely, letters]: [Row[], Row[], string[]] = [[], [], []];
  const newest = new Map<number, number>();
  for (const record of input) {
    const row = parse(record);
    if (!row || row.time > Date.now()) {
      letters.push(letter('rejected', record));
      continue;
    }
    const seen = newest.get(record.partition) ?? row.time;
    newest.set(record.partition, Math.max(seen, row.time));
    if (Number.isNaN(row.v)) {
      letters.push(letter('rejected', record));
      continue;
    }
    all.push(row);
    // The input's late rows are so late that every step agrees.
    if (row.time < seen - times.lateness) letters.push(letter('late', record));
    else timely.push(row);
  }
  if (sinks.includes('totals')) for (const { v, record } of timely) if (v < 0) letters.push(letter('rejected', record));

  const rows = (): string[] => all.map(({ id, k, v }) => line(id, k, v));
  const windows = (): string[] => rankedWindows(timely);
  const totals = (): string[] => runningTotals(timely.filter(({ v }) => v >= 0));
  const compute = { rows, 'row-files': rows, copies: rows, windows, 'window-files': windows, totals };
  return { ...Object.fromEntries(sinks.map((sink) => [sink, compute[sink]()])), 'dead-letters': letters };
}

function parse(record: InputRecord): Row | undefined {
  try {
    const { id, k, amount, note, time } = JSON.parse(record.value);
    return { id, k, v: Number(amount), note, time: Date.parse(time), record };
  } catch {
    return undefined;
  }
}

function rankedWindows(rows: readonly Row[]): string[] {
  const windows = new Map<number, Map<string, { k: string; n: number; total: number; note: string }>>();
  for (const { k, v, note, time } of rows) {
    for (let start = time - (time % times.every); start > time - times.size; start -= times.every) {
      const groups = windows.get(start) ?? new Map();
      const group = groups.get(k) ?? { n: 0, total: 0, note };
      groups.set(k, { k, n: group.n + 1, total: group.total + v, note: [note, group.note].sort()[1] });
      windows.set(start, groups);
    }
  }
  return [...windows].flatMap(([start, groups]) =>
    [...groups.values()]
      .sort((a, b) => b.total - a.total || (a.k < b.k ? -1 : 1))
      .map(({ k, n, total, note }, index) => line(start, index + 1, k, n, total, note)),
  );
}

function runningTotals(rows: readonly Row[]): string[] {
  const last = new Map<string, { total: number; note: string }>();
  return rows
    .toSorted((a, b) => a.time - b.time || a.id - b.id)
    .map(({ id, k, v, note }) => {
      const before = last.get(k) ?? { total: 0, note: '' };
      last.set(k, { total: before.total + v, note });
      return line(id, before.total + v, before.note.slice(-8));
    });
}

/** A sentence for each sink that has lost rows or has too many. Only `copies` may repeat one. */
export function differences(expected: Answer, found: Answer): string[] {
  return Object.entries(expected).flatMap(([sink, lines]) => {
    const written = found[sink as keyof Answer] ?? [];
    const owed = new Map<string, number>();
    for (const text of lines) owed.set(text, (owed.get(text) ?? 0) + 1);
    for (const text of sink === 'copies' ? new Set(written) : written) owed.set(text, (owed.get(text) ?? 0) - 1);
    return Object.entries({ lost: 1, 'repeated or wrong': -1 }).flatMap(([fault, sign]) => {
      const faulty = [...owed].filter(([, count]) => Math.sign(count) === sign).map(([text]) => text.slice(0, 120));
      return faulty.length > 0
        ? [`${sink}: ${faulty.length} of ${lines.length} rows ${fault}, such as "${faulty[0]}"`]
        : [];
    });
  });
}
