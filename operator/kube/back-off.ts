/** The wait after so many failures in a row: doubling up to a limit, with jitter so that retries do not bunch. */
export function backOffMs(failures: number, limitMs: number): number {
  return Math.min(250 * 2 ** failures, limitMs) * (0.75 + Math.random() / 4);
}
