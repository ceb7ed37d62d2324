import stringWidth from 'string-width';
import type { Paint, Style } from '../paint.ts';
import type { Health } from '../summary.ts';

export type Cell = string | readonly [text: string, style: Style | undefined];

export const healthStyles: Readonly<Record<Health, Style>> = {
  healthy: 'green',
  progressing: 'yellow',
  suspended: 'blue',
  failing: 'red',
};

/** Columns as kubectl has them. One that is empty in every row is left out. */
export function columns(heads: readonly string[], rows: readonly (readonly Cell[])[], paint: Paint): string[] {
  const textOf = (cell: Cell = ''): string => (typeof cell === 'string' ? cell : cell[0]);
  const used = [...heads.keys()].filter((index) => rows.some((row) => textOf(row[index]) !== ''));
  const painted = [heads.map((head): Cell => [head, 'dim']), ...rows].map((row) =>
    used.map((index) => {
      const cell = row[index];
      return paint(textOf(cell) || '-', typeof cell === 'string' ? undefined : cell?.[1]);
    }),
  );
  const widths = used.map((_, at) => painted.reduce((most, row) => Math.max(most, stringWidth(row[at] ?? '')), 0));
  const padded = (text: string, at: number): string => text + ' '.repeat((widths[at] ?? 0) - stringWidth(text));
  return painted.map((row) => row.map(padded).join('   ').trimEnd());
}

export const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** A message keeps its lines. */
export function paragraph(message: string, paint: Paint): string[] {
  return message
    ? message
        .trimEnd()
        .split('\n')
        .map((line) => paint(line))
    : [];
}

export const grouped = (count: number | undefined): string => count?.toLocaleString('en-US') ?? '';

/** In its largest unit, such as 90s, 5m or 3d. */
export function roughly(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [unit, size] = Object.entries({ d: 86_400, h: 3600, m: 60 }).find(([, size]) => seconds >= 2 * size) ?? [
    's',
    1,
  ];
  return `${Math.floor(seconds / size)}${unit}`;
}

export const ageOf = (time: string, now: number): string => roughly(now - Date.parse(time));
export const ago = (time: string | undefined, now: number): string => (time ? `${ageOf(time, now)} ago` : '');

export function sizeOf(bytes: number | undefined): string {
  if (bytes === undefined) return '';
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power && 1)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}
