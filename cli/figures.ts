import type { RowCounts } from '../crds/worker.ts';

/** Grouped for a person at a terminal, and plain for a program that reads the log. */
export function formatCount(count: number): string {
  return process.stderr.isTTY ? count.toLocaleString('en-US') : String(count);
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatRows({ read, rejected, late, written }: RowCounts): string {
  return Object.entries({ read, rejected, late, written })
    .map(([name, count]) => `${formatCount(count)} ${name}`)
    .join(', ');
}

export function formatElapsed(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  if (seconds < 60) return `${(milliseconds / 1000).toFixed(1)}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m${seconds % 60}s` : `${Math.floor(minutes / 60)}h${minutes % 60}m`;
}
