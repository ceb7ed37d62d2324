import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadOnlyJob } from '../manifest/load.ts';
import { packFolders } from '../manifest/packs.ts';
import { testFolder } from '../testing/run.ts';
import { TestRun } from './testing/in-phases.ts';

const many = <Row>(count: number, row: (n: number) => Row): Row[] => Array.from({ length: count }, (_, n) => row(n));
const day = (n: number) => new Date(Date.UTC(2025, 0, 1, 0, n % 999)).toISOString();

const principals = many(4000, (n) => ({
  tconst: `tt${n >> 2}`,
  nconst: `nm${(n * n) % 97}`,
  category: ['actor', 'actress', 'director'][n % 3],
}));
const posts = many(3000, (n) => ({
  _id: `p${n}`,
  userName: `u${(n * n) % 31}`,
  date: day(n),
  replies: many(n % 3, () => ({})),
  reposts: many(n % 2, String),
}));

test.each([
  ['imdb/top-actors', { principals }],
  ['imdb/friends', { principals }],
  [
    'imdb/ratings',
    {
      ratings: many(50, (n) => ({ tconst: `tt${n}`, averageRating: n / 10, numVotes: n })),
      votes: many(6000, (n) => ({ tconst: `tt${n % 70}`, score: n % 12 })),
    },
  ],
  [
    'hotel-reviews/report',
    {
      hotel_reviews: many(5000, (n) => ({ hotel_key: `h${n % 9}`, sentiment: ['Neutral', 'Positive'][n % 2] })),
      hotels: many(8, (n) => ({ hotel_key: `h${n}`, hotel_name: `Hotel ${n}` })),
    },
  ],
  ['tweets/popularity', { posts }],
])('%s gives the same file on two workers as on one', async (pipeline, given) => {
  const folder = testFolder();
  const inputs = Object.entries(given).map(([name, rows]) => {
    writeFileSync(join(folder, `${name}.jsonl`), rows.map((row: object) => JSON.stringify(row)).join('\n'));
    return `${name}=${join(folder, `${name}.jsonl`)}`;
  });
  const overrides = { inputs, output: join(folder, 'out.csv'), workers: 2 };
  const { job } = await loadOnlyJob(pipeline, { packFolders: packFolders(undefined), overrides });
  const seen = async (way: 'alone' | 'inPhases') => {
    const run = new TestRun(job);
    return { counts: await run[way](), file: readFileSync(overrides.output, 'utf8'), letters: run.letters() };
  };
  const alone = await seen('alone');
  expect(alone.counts.written).toBeGreaterThan(5);
  writeFileSync(overrides.output, '');
  expect(await seen('inPhases')).toEqual(alone);
});
