import { defineFunction } from '../../runner/index.ts';
import { hashtagsIn } from './hashtags.ts';

/** A row for each distinct hashtag of a tweet. */
export const hashtags = defineFunction({
  input: { text: 'varchar' },
  output: { hashtag: 'varchar not null' },
  run: (rows) => rows.map(({ text }) => hashtagsIn(text ?? '').map((hashtag) => ({ hashtag }))),
});
