import { expect, test } from 'vitest';
import { Desk, jsonLines, tsv } from '../testing/weir.ts';
import { useEngines } from './testing/local-spark.ts';

const engines = useEngines();

/** They sort differently as UTF-8 and as UTF-16, and with and without case. */
const person = (n: number): string => `${['nm', 'NM', '～', '😀'][n % 4]}${n}`;
const rows = <Row>(count: number, row: (n: number) => Row): Row[] => Array.from({ length: count }, (_, n) => row(n));

const principals = tsv(
  ['tconst', 'nconst', 'category'],
  ...rows(6000, (n) => [
    `tt${n % 701}`,
    person(Math.floor(Math.sqrt(n * 7919) % 311)),
    ['actor', 'actress', 'director', '\\N'][n % 4] ?? '',
  ]),
);

test('imdb/top-actors gives the same rows on both engines, with names that are missing or repeated', async () => {
  const names = tsv(['nconst', 'primaryName'], ...rows(400, (n) => [person((2 * n) % 312), `Person ${n}`]));
  const desk = new Desk({ 'principals.tsv': principals, 'names.tsv': names });
  const inputs = ['--input=principals=principals.tsv', '--input=names=names.tsv'];
  const actors = jsonLines(await engines.agreedOutput(desk, { pipeline: 'imdb/top-actors' }, ...inputs));
  expect(actors).toHaveLength(10);
  expect(new Set(actors.map(({ name }) => name === null)).size).toBe(2);
});

test('imdb/friends gives the same rows on both engines', async () => {
  const desk = new Desk({ 'principals.tsv': principals });
  const output = await engines.agreedOutput(desk, { pipeline: 'imdb/friends' }, '--input=principals=principals.tsv');
  expect(jsonLines(output).length).toBeGreaterThan(300);
});

test('tweets/popularity gives the same rows on both engines', async () => {
  const posts = rows(500, (n) => ({
    userName: person((n * n) % 61),
    replies: n % 5 ? rows(n % 4, () => ({ text: 'so true' })) : undefined,
    reposts: rows(n % 3, String),
  }));
  const desk = new Desk({ 'posts.jsonl': posts.map((post) => `${JSON.stringify(post)}\n`).join('') });
  const options = ['--input=posts=posts.jsonl', '--param=top=25'];
  expect(jsonLines(await engines.agreedOutput(desk, { pipeline: 'tweets/popularity' }, ...options))).toHaveLength(25);
});
