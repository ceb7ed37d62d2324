import { overWindows, ranked, totals } from './plain-windows.ts';

type Fields = Record<string, string>;

const timed = (rows: readonly Fields[]) =>
  rows.map(({ user_id = '', text = '', created_at = '' }) => ({ user_id, text, time: Date.parse(created_at) / 1000 }));

export function expectedActivity(rows: readonly Fields[], size: number, every: number): object[] {
  return overWindows(timed(rows), { size, every }, (inside) => {
    const characters = totals(inside.map(({ user_id, text }) => [user_id, [...text].length]));
    return [...totals(inside.map(({ user_id }) => [user_id, 1]))].map(([user_id, tweets]) => ({
      user_id,
      tweets,
      characters: characters.get(user_id),
    }));
  });
}

/** It knows nothing of URLs and entities, so it suits only texts without a `#` in one. */
export function expectedHashtags(rows: readonly Fields[]): object[] {
  const tagged = timed(rows).flatMap(({ text, time }) => {
    const words = text.toLowerCase().split(/\ufe0f|[^\p{L}\p{M}\p{N}_#]/u);
    const tags = words.flatMap((word) => (word.startsWith('#') && word.split(/#+/)[1]) || []);
    return [...new Set(tags)].filter((tag) => /\p{L}/u.test(tag)).map((tag) => ({ tag, time }));
  });
  return overWindows(tagged, { size: 3600, every: 300 }, (inside) =>
    ranked(totals(inside.map(({ tag }) => [tag, 1])), 10, 'hashtag', 'tweets'),
  );
}
