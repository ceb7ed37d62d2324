import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { asJsonLines, madeUpReviews } from '../jobs/hotel-reviews/testing/made-up.ts';
import { Desk, packManifest } from './testing/weir.ts';

const md5 = (text) => createHash('md5').update(text).digest('hex');
const label = (desk, reviews, ...more) => desk.job('hotel-reviews/sentiment', { reviews }, ...more);

it('gives a review the same row in any spelling, and keys that follow from its content', async () => {
  const desk = new Desk({
    'in/a.csv': `name,address,city,country,latitude,longitude,reviews.rating,reviews.text,reviews.title,reviews.username,reviews.date,province
 Inn ,,Paris,US,33.5,-95.5,1.0,"Wonderful.\r\nPerfect!","",ann,2025-03-01T00:00:00Z,TX
`,
    'in/b.jsonl': asJsonLines([
      {
        ...{ name: 'Inn', address: '', city: 'Paris', country: 'US', latitude: '33.50', longitude: -95.5 },
        ...{ review_rating: 1, review_text: 'Wonderful.\nPerfect!', reviewer_username: 'ann' },
        review_date: '2025-03-01T01:00:00+01:00',
      },
    ]),
  });
  const { rows, stderr } = await label(desk, 'in');
  const hotelKey = md5('3:Inn:5:Paris2:US');
  const row = {
    review_key: md5(`${hotelKey}1.0:${Date.UTC(2025, 2, 1)}000:19:Wonderful.\nPerfect!:3:ann`),
    hotel_key: hotelKey,
    hotel_name: 'Inn',
    rating: 1,
    review_text: 'Wonderful.\nPerfect!',
    sentiment: 'Very Positive',
    review_date: '2025-03-01T00:00:00Z',
    review_title: null,
    reviewer_name: 'ann',
    hotel_address: null,
    latitude: 33.5,
    longitude: -95.5,
    city_key: md5('5:Paris2:US'),
    city_name: 'Paris',
    country_key: md5('US'),
    country_name: 'US',
  };
  expect(rows).toEqual([row, row]);
  expect(stderr).not.toContain('no sink needs');
});

it.each([
  ['r.csv', 'name,city\nInn,Paris\n'],
  ['r.jsonl', '{"name":"Inn","review":"Good"}\n'],
])('refuses %s, which has no text column', async (file, content) => {
  const options = ['--input', `reviews=${file}`, '--output', '-'];
  const ending = await new Desk({ [file]: content }).weir('run', packManifest('hotel-reviews/sentiment'), ...options);
  expect(ending).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('no column "review_text"') });
});

it('needs only a name, and labels no review without a text', async () => {
  const desk = new Desk({ 'r.csv': 'name,review_text\nInn,Filthy and rude\nInn,\nInn," "\n,Great\n' });
  const { rows, stderr } = await label(desk, 'r.csv');
  expect(rows.map(({ sentiment }) => sentiment)).toEqual(['Very Negative', null, null]);
  expect(rows[0]).toMatchObject({ city_key: null, country_key: null, rating: null });
  expect(stderr).toContain('1 rejected');
});

it('trains the same model from any order of the reviews, and labels with it', async () => {
  // The stars are upside down, so the lexicon would get them wrong.
  const reviews = madeUpReviews(200).map((review) => ({ ...review, review_rating: 6 - review.review_rating }));
  const unusable = [0, 4.5, 10, null].map((review_rating) => ({ ...reviews[0], review_rating }));
  const all = [...reviews, ...unusable, { ...reviews[0], review_text: ' ' }];
  const desk = new Desk({
    'a.jsonl': asJsonLines(all),
    'b.jsonl': asJsonLines(all.toReversed()),
    'new.csv': 'name,review_text\nInn,The room was filthy. The bed was awful. The pool was disgusting.\n',
  });
  for (const name of ['a', 'b']) {
    const { rows } = await desk.job('hotel-reviews/train', { reviews: `${name}.jsonl` }, '--param', `model=m/${name}`);
    expect(rows).toMatchObject([{ reviews: 200 }]);
    expect(rows[0].spearman).toBeGreaterThan(0.8);
  }
  const [a, b] = desk.list('m').map((name) => md5(readFileSync(join(desk.folder, 'm', name))));
  expect(a).toBe(b);
  expect((await label(desk, 'new.csv', '--param', 'model=m/a')).rows).toMatchObject([{ sentiment: 'Very Positive' }]);
});

it.each([
  ['train', 'the input has 0'],
  ['sentiment', 'kept is not a sentiment model'],
])('%s fails in one line, and leaves the file in `model` alone', async (job, message) => {
  const desk = new Desk({ 'r.csv': 'name,review_text\nInn,Good\n', kept: 'earlier' });
  const options = ['--input', 'reviews=r.csv', '--param', 'model=kept', '--output', '-'];
  const ending = await desk.weir('run', packManifest(`hotel-reviews/${job}`), ...options);
  expect(ending).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  expect(ending.stderr).not.toMatch(/^\s+at /m);
  expect(desk.read('kept')).toBe('earlier');
});
