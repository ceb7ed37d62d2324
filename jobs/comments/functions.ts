import { defineFunction } from '../../runner/index.ts';

const comment = {
  depth: 'integer not null',
  id: 'varchar',
  parent: 'varchar',
  /** Who began the thread, where that is known. */
  author: 'varchar',
  recommendations: 'bigint',
  picked: 'boolean',
  /** The key: a parent's own id, and for its replies the id that they answer. */
  link: 'varchar',
} as const;

/** Remembers the thread author of a comment, and gives it to the replies that come after it. */
export const handDownAuthor = defineFunction({
  input: comment,
  output: comment,
  initialState: (): string | null => null,
  run: (rows, { state }) =>
    rows.map((row) => {
      if (row.link === null) return row;
      if (row.link === row.id) state.value ??= row.author;
      return row.author === null ? { ...row, author: state.value } : row;
    }),
});
