import type { Outcome } from './workload.ts';

/** The figures as Markdown, ready for docs/performance.md. */
export function report({ description, table: rows, notes = [], targets, mistake }: Outcome): string {
  const verdicts = targets.map(([target, met]) => `Target, ${target}: ${met ? 'met' : 'MISSED'}`);
  return [description, '', table(rows), '', ...notes, ...verdicts, ...(mistake ? [`WRONG: ${mistake}`] : [])].join(
    '\n',
  );
}

function table([header = [], ...rows]: Outcome['table']): string {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
