import { readFileSync } from 'node:fs';
import { randomLcg } from 'd3-random';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { generators } from './generators.ts';
import { tweetsFile } from './tweet.ts';

async function generate(options, file = []) {
  const rows = await generators[0].open({
    options,
    format: 'jsonl',
    random: randomLcg(0.25),
    readRows: async () => file,
    refuse(message) {
      throw new Error(message);
    },
  });
  return rows.next(new Float64Array(rows.total)).map((line) => JSON.parse(line));
}

it('multiplies the top users, keeps the share of the rest, and sorts by time', async () => {
  const authors = [...'aaabbcc', ...Array.from({ length: 98 }, (_, user) => `user${user}`)];
  const file = authors.map((user_id, id) => ({ user_id, status_id: `${id}`, created_at: new Date(-id), text: 'own' }));
  const tweets = await generate({ tweets: 'file', top: '2', factor: '10', keep: '30%' }, file);
  const countOf = (user) => tweets.filter(({ user_id }) => user_id === user).length;
  expect([countOf('a'), countOf('b'), tweets.length]).toEqual([30, 20, 80]);
  expect(tweets.filter(({ text }) => text === 'own')).toHaveLength(35);
  expect(new Set(tweets.map(({ status_id }) => status_id)).size).toBe(80);
  expect(tweets).toEqual(tweets.toSorted((a, b) => Date.parse(a.created_at) - Date.parse(b.created_at)));
});

it('makes up the same tweets from the same seed', async () => {
  const options = { size: '500', factor: '1', keep: '1' };
  const tweets = await generate(options);
  expect(tweets).toHaveLength(500);
  expect(await generate(options)).toEqual(tweets);
});

it.each([{ factor: '0' }, { top: '1.5' }, { keep: '30' }, { keep: '' }, { size: '5', tweets: 'file' }])(
  'refuses %j',
  (options) => expect(generate(options)).rejects.toThrow(`--${Object.keys(options)[0]}`),
);

it('reads a file as the jobs do', () => {
  const { spec } = parse(readFileSync(new URL('pipelines/activity.yaml', import.meta.url), 'utf8'));
  expect(spec.sources[0]).toMatchObject(tweetsFile);
});
