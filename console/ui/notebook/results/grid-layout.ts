/** Where the cells of a result's grid lie, in pixels. The style sheet has the same heights and font size. */

export const rowHeight = 28;
export const headHeight = 44;
const mostRows = 12;
const spareRows = 6;

/** Row -1 is the head. */
export interface Spot {
  readonly row: number;
  readonly column: number;
}

export interface Viewport {
  readonly top: number;
  readonly left: number;
  readonly width: number;
}

const widthOfCharacters = (characters: number): number => Math.ceil(characters * 7.9) + 26;

/** The left edge of each column, and the right edge of the last. */
export function edgesOf(widths: readonly number[]): number[] {
  const edges = [0];
  for (const characters of widths) edges.push((edges.at(-1) ?? 0) + widthOfCharacters(characters));
  return edges;
}

const range = (from: number, to: number): number[] =>
  Array.from({ length: Math.max(0, to - from) }, (_, n) => from + n);

/** The rows and columns in view, and a few more. Only these are drawn. */
export function inView(view: Viewport, rows: number, edges: readonly number[]): { rows: number[]; columns: number[] } {
  const top = Math.min(Math.floor(view.top / rowHeight), rows - mostRows);
  const first = edges.findLastIndex((edge) => edge <= view.left - 200);
  const beyond = edges.findIndex((edge) => edge >= view.left + view.width + 200);
  return {
    rows: range(Math.max(0, top - spareRows), Math.min(rows, top + mostRows + spareRows)),
    columns: range(Math.max(0, first), beyond < 0 ? edges.length - 1 : beyond),
  };
}

/** Where a key leads, if it is one that moves. */
export function spotAfter(key: string, far: boolean, { row, column }: Spot, last: Spot): Spot | undefined {
  const moves: Record<string, [number, number]> = {
    ArrowUp: [row - 1, column],
    ArrowDown: [row + 1, column],
    ArrowLeft: [row, column - 1],
    ArrowRight: [row, column + 1],
    PageUp: [row - mostRows + 1, column],
    PageDown: [row + mostRows - 1, column],
    Home: [far ? -1 : row, 0],
    End: [far ? last.row : row, last.column],
  };
  const move = moves[key];
  return move && within({ row: move[0], column: move[1] }, last);
}

export function within({ row, column }: Spot, last: Spot): Spot {
  return { row: Math.max(-1, Math.min(row, last.row)), column: Math.max(0, Math.min(column, last.column)) };
}

/** The least scrolling that shows a spot in a frame of that size. */
export function scrollTo(spot: Spot, edges: readonly number[], view: Viewport, height: number): ScrollToOptions {
  const [left = 0, right = 0] = edges.slice(spot.column);
  const top = Math.max(0, spot.row) * rowHeight;
  return {
    top: Math.min(top, Math.max(view.top, top + rowHeight + headHeight - height)),
    left: Math.min(left, Math.max(view.left, right - view.width)),
  };
}
