import { limitMiB } from './peak-of-copy.ts';

/** Judges a copy's peaks, in MiB, at one size and at ten times that. */
export function flatness(small: number, large: number): { note: string; target: readonly [string, boolean] } {
  return {
    note: `A copy under a limit of ${limitMiB} MiB peaked at ${small.toFixed(0)} MiB, and at ${large.toFixed(0)} MiB with ten times the rows.`,
    target: ['Ten times the rows take at most 1.5 times the memory', large <= 1.5 * small],
  };
}
