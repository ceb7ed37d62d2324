import { tokensOf } from '../../duck/tokens.ts';

interface Piece {
  /** A word in lower case, or else the token as written. */
  readonly key: string;
  readonly depth: number;
  readonly index: number;
}

const beforeQuery = [
  undefined,
  '(',
  ')',
  'union',
  'except',
  'intersect',
  'all',
  'distinct',
  'name',
  'summarize',
  'describe',
];
const inQuery = ['select', 'from', 'values', 'table'];
const afterPivot = ['union', 'except', 'intersect', 'order', 'limit', 'offset'];

/**
 * DuckDB gives no tree for `pivot T on A using B`. This makes it `from T select A, B`, which means something else but
 * names the same tables and functions, so that what a pivot reads can be checked as in any query.
 *
 * Each list of `A in (…)` follows as a query of its own, since DuckDB runs it so, without the `with` lists around it.
 */
export function pivotStandIns(sql: string): string[] {
  const tokens = [...tokensOf(sql)];
  const texts = tokens.map(({ text }) => text);
  const pieces: Piece[] = [];
  const lists: { from: number; to?: number }[] = [];
  let depth = 0;
  for (const [index, { text, isLayout, isWord }] of tokens.entries()) {
    if (text === ')') depth--;
    if (!isLayout) pieces.push({ key: isWord ? text.toLowerCase() : text, depth, index });
    if (text === '(') depth++;
  }

  for (const [at, pivot] of pieces.entries()) {
    if (!['pivot', 'pivot_wider'].includes(pivot.key) || !beforeQuery.includes(pieces[at - 1]?.key)) continue;
    const rest = until(pieces.slice(at + 1), ({ key, depth }) =>
      depth === pivot.depth ? afterPivot.includes(key) : depth < pivot.depth,
    );
    // `T pivot (B for A in (…))` has a tree.
    if (rest[0]?.key === '(' && inside(rest, 0).some(({ key }) => key === 'for')) continue;
    const clauses = rest.filter(({ depth }) => depth === pivot.depth);
    // Any earlier one belongs to a join.
    const on = clauses.findLast(({ key }) => key === 'on');
    if (!on) continue;
    texts[pivot.index] = 'from';
    texts[on.index] = 'select';
    for (const [position, piece] of rest.entries()) {
      if (piece.depth !== pivot.depth || piece.index < on.index) continue;
      if (piece.key === 'using') texts[piece.index] = rest[position - 1]?.key === ',' ? '' : ',';
      // The values of `A in (1 as one)` have names, as only those of a select can.
      const list = piece.key === 'in' && rest[position + 1]?.key === '(' ? inside(rest, position + 1) : [];
      const [first] = list;
      if (!first) continue;
      if (!list.some(({ key }) => inQuery.includes(key))) texts[first.index] = `select ${texts[first.index]}`;
      lists.push({ from: first.index, to: rest.slice(position + 2).find(({ depth }) => depth === pivot.depth)?.index });
    }
  }
  return [texts, ...lists.map(({ from, to }) => texts.slice(from, to))].map((parts) => parts.join(''));
}

function until(pieces: readonly Piece[], isEnd: (piece: Piece) => boolean): readonly Piece[] {
  const end = pieces.findIndex(isEnd);
  return end < 0 ? pieces : pieces.slice(0, end);
}

/** What stands directly in the bracket that opens at `position`. */
function inside(pieces: readonly Piece[], position: number): Piece[] {
  const outer = pieces[position]?.depth ?? 0;
  return until(pieces.slice(position + 1), ({ depth }) => depth === outer).filter(({ depth }) => depth === outer + 1);
}
