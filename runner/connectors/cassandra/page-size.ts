const pageBytes = 2 * 2 ** 20;

/** How many rows the next page should have, after one with this many rows and bytes. */
export function nextPageRows(rows: number, bytes: number): number {
  return Math.max(1, Math.min(5000, Math.floor((pageBytes * rows) / Math.max(1, bytes))));
}
