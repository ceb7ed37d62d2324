import { Entries, pieceBytes, type Sorted } from './entries.ts';

/** Which entries are no longer needed. */
export interface Obsolete {
  /** Those of this time or earlier. */
  readonly through: number;
  /** Whether those that end a key are, as they are when no older entry is left for them to hide. */
  readonly ends: boolean;
}

/** The newest entry of each key. `sources` come newest first. */
export function* merge(sources: readonly Sorted[], obsolete: Obsolete): Sorted {
  const cursors = sources.map((source) => new Cursor(source));
  const piece = new Entries();
  for (let more = true; more; piece.length = 0) {
    more = fill(piece, cursors, obsolete);
    if (piece.length > 0) yield piece;
  }
}

function fill(piece: Entries, cursors: readonly Cursor[], { through, ends }: Obsolete): boolean {
  const take = ({ entries, at }: Cursor): void => {
    if (entries.time(at) > through && !(ends && entries.stateLength(at) === 0)) piece.copy(entries, at);
  };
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
      take(least);
      least.advance();
      continue;
    }
    const seen: string[] = [];
    for (const cursor of cursors) {
      for (; cursor.hash === hash; cursor.advance()) {
        if (seen.some((key) => cursor.entries.holds(cursor.at, hash, key))) continue;
        seen.push(cursor.entries.key(cursor.at));
        take(cursor);
      }
    }
  }
  return true;
}

class Cursor {
  entries = new Entries(0);
  at = 0;
  /** Infinity after the last entry. */
  hash = Number.POSITIVE_INFINITY;
  readonly #pieces: Iterator<Entries>;

  constructor(source: Sorted) {
    this.#pieces = source[Symbol.iterator]();
    this.#nextPiece();
  }

  advance(): void {
    this.at += this.entries.size(this.at);
    if (this.at < this.entries.length) this.hash = this.entries.hash(this.at);
    else this.#nextPiece();
  }

  #nextPiece(): void {
    const next = this.#pieces.next();
    this.at = 0;
    if (!next.done) this.entries = next.value;
    this.hash = next.done ? Number.POSITIVE_INFINITY : this.entries.hash(0);
  }
}
