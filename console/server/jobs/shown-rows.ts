import { describeOrigin, type Origin } from '../../../runner/dead-letter.ts';
import type { Letter, Results } from './api.ts';

const longestValue = 2000;
const mostColumns = 200;

export function clip(text: string): string {
  return text.length > longestValue ? `${text.slice(0, longestValue)}…` : text;
}

function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  return clip(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

/** Records of one topic or collection need not have the same fields. */
export function tableOf(records: readonly Record<string, unknown>[]): Pick<Results, 'columns' | 'rows'> {
  const names = [...new Set(records.flatMap(Object.keys))].slice(0, mostColumns);
  const values = records.map((record) => names.map((name) => (Object.hasOwn(record, name) ? record[name] : null)));
  const isNumeric = (column: number) => values.every((row) => typeof (row[column] ?? 0) === 'number');
  return {
    columns: names.map((name, column) => ({ name: clip(name), numeric: isNumeric(column) })),
    rows: values.map((row) => row.map(textOf)),
  };
}

/** From the stored form. Whoever can write to the topic can put anything there. */
export function letterOf(stored: object): Letter {
  const { time, kind, input, step, origin, cause, raw, rawBase64 } = stored as Record<string, unknown>;
  return {
    time: textOf(time) ?? '',
    kind: textOf(kind) ?? '',
    input: textOf(input) ?? '',
    step: textOf(step) ?? undefined,
    origin: textOf(describeOrigin(Object(origin) as Origin)) ?? '',
    cause: textOf(cause) ?? '',
    raw: textOf(rawBase64 ?? raw),
    isBase64: typeof rawBase64 === 'string',
  };
}
