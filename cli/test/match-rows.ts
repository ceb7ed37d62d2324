import type { Cell, Row } from './cells.ts';

/** Rows by their places. */
export interface Unmatched {
  readonly missing: number[];
  readonly unexpected: number[];
}

interface Point {
  readonly at: number;
  readonly numbers: readonly number[];
}

type IsClose = (a: number, b: number) => boolean;

/** Beyond it, trying every way to pair rows would take too long. */
const mostSearched = 300;

/** Without a tolerance, fractions may differ only as much as the order of a sum makes them. */
export function closeness(tolerance: number | undefined): IsClose {
  return (a, b) => {
    if (a === b || Object.is(a, b)) return true;
    if (tolerance === 0 || !Number.isFinite(a) || !Number.isFinite(b)) return false;
    const size = Math.max(Math.abs(a), Math.abs(b));
    const noise = Number.isInteger(a) && Number.isInteger(b) ? 0 : size * 1e-13;
    return Math.abs(a - b) <= (tolerance ?? 0) + noise;
  };
}

export function sameCell(a: Cell | undefined, b: Cell | undefined, isClose: IsClose): boolean {
  if (typeof a === 'number' && typeof b === 'number') return isClose(a, b);
  if (!Array.isArray(a) || !Array.isArray(b)) return a === b;
  return a.length === b.length && a.every((item, index) => sameCell(item, b[index], isClose));
}

/** Gives each expected row a row of its own, in any order, and returns those that are left. */
export function matchRows(expected: readonly Row[], actual: readonly Row[], isClose: IsClose): Unmatched {
  const groups = new Map<string, [Point[], Point[]]>();
  for (const [side, rows] of [expected, actual].entries()) {
    for (const [at, row] of rows.entries()) {
      const numbers: number[] = [];
      const exactPart = JSON.stringify(row, (_, cell) => (typeof cell === 'number' ? numbers.push(cell) * 0 : cell));
      const group = groups.get(exactPart) ?? [[], []];
      groups.set(exactPart, group);
      group[side]?.push({ at, numbers });
    }
  }
  const left = [...groups.values()].map((group) => matchGroup(group, isClose));
  const places = (side: 0 | 1) => left.flatMap((group) => group[side].map(({ at }) => at)).sort((a, b) => a - b);
  return { missing: places(0), unexpected: places(1) };
}

function matchGroup(group: [Point[], Point[]], isClose: IsClose): [Point[], Point[]] {
  const left = merge(group, isClose);
  if (left.some((points) => points.length === 0)) return left;
  // With several numbers in a row, rows that are close need not be sorted alike.
  const searched = [group, left].find((sides) => sides.every((points) => points.length <= mostSearched));
  return searched ? search(searched, isClose) : left;
}

function merge([expected, actual]: [Point[], Point[]], isClose: IsClose): [Point[], Point[]] {
  const compare = (a: Point, b: Point, isSame: IsClose): number => {
    const index = a.numbers.findIndex((number, at) => !isSame(number, b.numbers[at] as number));
    if (index < 0) return 0;
    const [first, second] = [a.numbers[index] as number, b.numbers[index] as number];
    return first < second || Number.isNaN(second) ? -1 : 1;
  };
  const isEqual = closeness(0);
  for (const points of [expected, actual]) points.sort((a, b) => compare(a, b, isEqual));
  const [missing, unexpected]: [Point[], Point[]] = [[], []];
  for (let [e, a] = [0, 0]; e < expected.length || a < actual.length; ) {
    const [wanted, found] = [expected[e], actual[a]];
    const order = wanted && found ? compare(wanted, found, isClose) : wanted ? -1 : 1;
    if (order < 0) missing.push(wanted as Point);
    if (order > 0) unexpected.push(found as Point);
    if (order <= 0) e++;
    if (order >= 0) a++;
  }
  return [missing, unexpected];
}

/** A largest matching, by augmenting paths. */
function search([expected, actual]: [Point[], Point[]], isClose: IsClose): [Point[], Point[]] {
  const partners = new Map<Point, Point>();
  const place = (wanted: Point, tried: Set<Point>): boolean =>
    actual.some((found) => {
      if (tried.has(found) || !sameCell(wanted.numbers, found.numbers, isClose)) return false;
      tried.add(found);
      const rival = partners.get(found);
      if (rival && !place(rival, tried)) return false;
      partners.set(found, wanted);
      return true;
    });
  const missing = expected.filter((wanted) => !place(wanted, new Set()));
  return [missing, actual.filter((found) => !partners.has(found))];
}

/** Takes a missing and an unexpected row for one that has changed if their first columns, which are a key, agree. */
export function pairChanged(
  expected: readonly Row[],
  actual: readonly Row[],
  { missing, unexpected }: Unmatched,
): Unmatched & { changed: [expected: number, actual: number][] } {
  const keyOf = (row: Row | undefined, width: number) => JSON.stringify(row?.slice(0, width));
  const isKey = (width: number) =>
    [expected, actual].every((rows) => new Set(rows.map((row) => keyOf(row, width))).size === rows.length);
  const widths = Array.from({ length: Math.min(expected[0]?.length ?? 0, 8) }, (_, width) => width);
  const width = missing.length > 0 && unexpected.length > 0 ? widths.find(isKey) : undefined;
  if (width === undefined) return { missing, unexpected, changed: [] };

  const free = new Map(unexpected.map((at) => [keyOf(actual[at], width), at]));
  const changed: [number, number][] = [];
  const alone = missing.filter((at) => {
    const key = keyOf(expected[at], width);
    const partner = free.get(key);
    if (partner !== undefined) changed.push([at, partner]);
    return !free.delete(key);
  });
  return { missing: alone, unexpected: [...free.values()], changed };
}
