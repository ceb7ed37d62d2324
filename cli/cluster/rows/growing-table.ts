import stringWidth from 'string-width';
import type { Paint } from '../paint.ts';
import { fieldsOf, isJsonObject } from './fields.ts';

/** One long value must not push the columns after it aside for good. */
const widestColumn = 60;

/** Draws rows as they come. The heading is repeated when a column is added or has to grow. Lines of text stay as they are. */
export function growingTable(paint: Paint): (rows: readonly string[]) => string[] {
  const widths = new Map<string, number>();
  const numeric = new Set<string>();
  let heading = '';
  const textOf = (value: unknown): string => paint(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
  const line = (cellOf: (name: string) => string): string =>
    [...widths]
      .map(([name, width]) => {
        const text = cellOf(name);
        const padding = ' '.repeat(Math.max(0, width - stringWidth(text)));
        return numeric.has(name) ? padding + text : text + padding;
      })
      .join('  ')
      .trimEnd();

  return (rows) => {
    const parsed = rows.map((row) => (isJsonObject(row) ? new Map(Object.entries(fieldsOf(row))) : row));
    for (const fields of parsed.filter((row) => typeof row !== 'string')) {
      for (const [name, value] of fields) {
        if (!widths.has(name) && typeof value === 'number') numeric.add(name);
        const width = Math.min(widestColumn, stringWidth(textOf(value)));
        widths.set(name, Math.max(widths.get(name) ?? stringWidth(paint(name)), width));
      }
    }
    const before = heading;
    heading = line((name) => paint(name, 'bold'));
    return [
      ...(heading === before ? [] : [heading]),
      ...parsed.map((row) =>
        typeof row === 'string'
          ? row
              .split('\t')
              .map((part) => paint(part))
              .join('\t')
          : line((name) => textOf(row.get(name))),
      ),
    ];
  };
}
