import { Entries, pieceBytes, type Sorted } from './entries.ts';

/** Which entries are no longer needed. */
export interface Obsolete {
  /** Those of this time or earlier. */
  readonly through: number;
  /** Whether those that end a key are, as they are when no older entry is left for them to hide. */
  readonly ends: boolean;
}

/** No class: V8 forgets the shape of one that has no instance between two merges, and compiles the merge again. */
interface Cursor {
  readonly pieces: Iterator<Entries>;
  entries: Entries;
  at: number;
  /** Infinity after the last entry. */
  hash: number;
}

/** The newest entry of each key. `sources` come newest first. */
export function* merge(sources: readonly Sorted[], obsolete: Obsolete): Sorted {
  const cursors = sources.map(open);
  const piece = new Entries();
  for (let more = true; more; piece.length = 0) {
    more = fill(piece, cursors, obsolete);
    if (piece.length > 0) yield piece;
  }
}

function fill(piece: Entries, cursors: readonly Cursor[], { through, ends }: Obsolete): boolean {
  while (piece.length < pieceBytes) {
    let least = cursors[0] as Cursor;
    let isShared = false;
    for (let index = 1; index < cursors.length; index++) {
      const cursor = cursors[index] as Cursor;
      if (cursor.hash > least.hash) continue;
      isShared = cursor.hash === least.hash;
      if (!isShared) least = cursor;
    }
    const { hash } = least;
    if (hash === Number.POSITIVE_INFINITY) return false;
    if (!isShared) {
      take(piece, least, through, ends);
      advance(least);
      continue;
    }
    const seen: string[] = [];
    for (const cursor of cursors) {
      for (; cursor.hash === hash; advance(cursor)) {
        if (seen.some((key) => cursor.entries.holds(cursor.at, hash, key))) continue;
        seen.push(cursor.entries.key(cursor.at));
        take(piece, cursor, through, ends);
      }
    }
  }
  return true;
}

function take(piece: Entries, { entries, at }: Cursor, through: number, ends: boolean): void {
  if (entries.time(at) > through && !(ends && entries.stateLength(at) === 0)) piece.copy(entries, at);
}

function open(source: Sorted): Cursor {
  const cursor = { pieces: source[Symbol.iterator](), entries: new Entries(0), at: 0, hash: Number.POSITIVE_INFINITY };
  nextPiece(cursor);
  return cursor;
}

function advance(cursor: Cursor): void {
  cursor.at += cursor.entries.size(cursor.at);
  if (cursor.at < cursor.entries.length) cursor.hash = cursor.entries.hash(cursor.at);
  else nextPiece(cursor);
}

function nextPiece(cursor: Cursor): void {
  const next = cursor.pieces.next();
  cursor.at = 0;
  if (!next.done) cursor.entries = next.value;
  cursor.hash = next.done ? Number.POSITIVE_INFINITY : cursor.entries.hash(0);
}
