import { isDeepStrictEqual as same } from 'node:util';
import type { Cell, Notebook } from '../api.ts';

export interface Merged {
  readonly notebook: Notebook;
  readonly conflicts: readonly string[];
}

/** Puts what I changed since `base` into the stored notebook, which others may have changed too. No one's text is lost. */
export function merge(base: Notebook, mine: Notebook, theirs: Notebook): Merged {
  const conflicts: string[] = [];
  const taken = new Set([base, mine, theirs].flatMap(({ cells }) => cells.map(({ id }) => id)));
  const cells = orderOf(base, mine, theirs).flatMap((id): Cell[] => {
    const [was, my, their] = [base, mine, theirs].map(({ cells }) => cells.find((cell) => cell.id === id));
    if (same(my, was)) return their ? [their] : [];
    if (same(their, was) || same(their, my)) return my ? [my] : [];
    if (!my || !their) {
      const kept = (my ?? their) as Cell;
      conflicts.push(`One of you removed ${nameOf(kept)} while the other changed it, so it is kept.`);
      return [kept];
    }
    const joined = was && joinFields(was, my, their);
    if (joined) return [joined];
    conflicts.push(`Someone else changed ${nameOf(my)} too. Their version follows yours.`);
    return [my, { ...their, id: freeId(id, taken) }];
  });
  if (new Set([base.title, mine.title, theirs.title]).size === 3) {
    conflicts.push(`Someone else had changed the title to "${theirs.title}".`);
  }
  const title = mine.title === base.title ? theirs.title : mine.title;
  return { notebook: { version: 1, title, cells }, conflicts };
}

/** One may change a cell's query and the other its chart. Nothing, if both changed the same. */
function joinFields(was: Cell, my: Cell, their: Cell): Cell | undefined {
  if (was.kind !== my.kind || was.kind !== their.kind) return undefined;
  const joined: Record<string, unknown> = {};
  for (const field of new Set([my, their].flatMap(Object.keys))) {
    const [before, a, b] = [was, my, their].map((cell) => Object(cell)[field] as unknown);
    if (!same(a, before) && !same(b, before) && !same(a, b)) return undefined;
    const value = same(a, before) ? b : a;
    if (value !== undefined) joined[field] = value;
  }
  return joined as unknown as Cell;
}

/** The order of whoever has moved cells, with the other's cells each after the one that it followed. */
function orderOf(base: Notebook, mine: Notebook, theirs: Notebook): string[] {
  const [was = [], my = [], their = []] = [base, mine, theirs].map(({ cells }) => cells.map(({ id }) => id));
  const shared = (ids: string[], others: string[]) => ids.filter((id) => others.includes(id));
  const [leading, other] = same(shared(my, was), shared(was, my)) ? [their, my] : [my, their];
  const order = [...leading];
  for (const [index, id] of other.entries()) {
    if (!order.includes(id)) order.splice(order.indexOf(other[index - 1] ?? '') + 1, 0, id);
  }
  return order;
}

function freeId(id: string, taken: Set<string>): string {
  for (let count = 2; ; count++) {
    const free = `${id.slice(0, 34)}-${count}`;
    if (taken.has(free)) continue;
    taken.add(free);
    return free;
  }
}

function nameOf(cell: Cell): string {
  const words = (cell.kind === 'sql' ? cell.title || cell.sql : cell.text).trim().replace(/\s+/g, ' ');
  return `the cell "${words.length > 40 ? `${words.slice(0, 39)}…` : words}"`;
}
