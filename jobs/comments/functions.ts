import { defineFunction } from '../../runner/index.ts';

/** Remembers the first author that comes under a key, as text since JSON holds that. */
function threadAuthor(state: { value: string | null }, author: bigint | null): bigint | null {
  if (author === null) return state.value === null ? null : BigInt(state.value);
  state.value ??= String(author);
  return author;
}

const comment = {
  depth: 'integer not null',
  /** Who began the thread, where that is known. */
  author: 'bigint',
  points: 'bigint',
  /** Its key one level down. */
  next: 'varchar',
} as const;

/** Gives the replies to a comment on the article that comment's author. */
export const handDownAuthor = defineFunction({
  input: comment,
  output: comment,
  initialState: (): string | null => null,
  run: (rows, { state }) =>
    rows.map(({ depth, author, points, next }) => ({ depth, author: threadAuthor(state, author), points, next })),
});

/** Gives the thread's author once for each reply that did not know them, and whose parent does. */
export const findAuthor = defineFunction({
  input: { author: 'bigint' },
  output: { author: 'bigint' },
  initialState: (): string | null => null,
  run: (rows, { state }) =>
    rows.map((row) => {
      const author = threadAuthor(state, row.author);
      return author === row.author ? null : { author };
    }),
});
