import { randomLcg } from 'd3-random';
import { expect, it } from 'vitest';
import { generators } from './generators.ts';
import { parseVotes } from './testing/oracles.ts';

async function open(name, { file, format = 'tsv' } = {}) {
  const warnings = [];
  const rows = await generators
    .find((generator) => generator.name === name)
    .open({
      options: { ratings: file && 'ratings.tsv' },
      format,
      random: randomLcg(0.25),
      readLines: async () => file,
      warn: (message) => warnings.push(message),
      refuse(message) {
        throw new Error(message);
      },
    });
  return { rows, warnings };
}

const header = 'tconst\taverageRating\tnumVotes';

it('draws titles in proportion to their votes, and scores around their rating', async () => {
  const { rows } = await open('votes', { file: [header, 'a\t2.5\t100', 'none\t5\t0', 'b\t7.0\t300', 'c\t10\t600'] });
  const votes = parseVotes(rows.next(new Float64Array(60_000)));
  expect(new Set(votes.map(({ tconst }) => tconst))).toEqual(new Set(['a', 'b', 'c']));
  expect([...new Set(votes.map(({ score }) => score))].sort((a, b) => a - b)).toEqual([...Array(11).keys()]);
  for (const [title, share, rating] of [
    ['a', 0.1, 2.5],
    ['b', 0.3, 7],
    ['c', 0.6, 10],
  ]) {
    const own = votes.filter(({ tconst }) => tconst === title);
    expect(own.length / votes.length).toBeCloseTo(share, 2);
    expect(own.reduce((sum, { score }) => sum + score, 0) / own.length).toBeCloseTo(rating, 1);
  }
});

it('writes the same votes in every format and batch size, with their times', async () => {
  const times = [-1, 0, 7, 999, 1000, 1_735_689_600_050];
  const whole = parseVotes((await open('votes')).rows.next(Float64Array.from(times)));
  const { rows } = await open('votes', { format: 'jsonl' });
  expect(parseVotes(times.map((time) => rows.next(Float64Array.of(time))).join(''))).toEqual(whole);
  expect(whole.map(({ time }) => time)).toEqual(times);
});

it('votes only for titles of the catalogue that it writes', async () => {
  const idsOf = async (name) => new Set((await open(name)).rows.next(new Float64Array(500)).match(/^tt\d+/gm));
  const [votes, titles, ratings] = await Promise.all(['votes', 'titles', 'ratings'].map(idsOf));
  expect(titles.size).toBe(500);
  expect(ratings).toEqual(titles);
  expect([...votes].filter((id) => !titles.has(id))).toEqual([]);
});

it('skips a bad rating with a warning, and refuses a file of something else', async () => {
  const { warnings } = await open('votes', { file: [header, 'a\t5\t1', 'b\t11\t1', 'c\t5\t1'] });
  expect(warnings).toEqual([expect.stringMatching(/^ratings.tsv:3: /)]);
  await expect(open('votes', { file: ['tconst\ttitleType', 'a\tmovie'] })).rejects.toThrow('title.ratings file');
  await expect(open('votes', { file: [header] })).rejects.toThrow('no title with votes');
});
