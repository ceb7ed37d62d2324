import { expect, it } from 'vitest';
import { describeRealData, realData } from './rig/testing/real-data.ts';
import { asSortedText, readCsv } from './testing/plain-windows.ts';
import { expectedActivity, expectedHashtags } from './testing/tweets.ts';
import { Desk, jsonLines } from './testing/weir.ts';

const params = (...assignments) => assignments.flatMap((assignment) => ['--param', assignment]);

it.each([
  ['hash', 0],
  ['balanced', 0],
  ['balanced', 5],
])('activity gives the plain result on skewed tweets with %s and work %i', async (partitioner, work) => {
  const desk = new Desk();
  await desk.ok('generate', 'skewed-tweets', '--size', '2000', '--seed', '1', '--output', 't.jsonl');
  const options = params('size=10s', 'every=2s', `partitioner=${partitioner}`, `work=${work}`);
  const { rows } = await desk.job('tweets/activity', { tweets: 't.jsonl' }, ...options);
  expect(asSortedText(rows)).toEqual(asSortedText(expectedActivity(jsonLines(desk.read('t.jsonl')), 10, 2)));
});

it('both jobs take lines without a time, and so does the skew tool', async () => {
  const desk = new Desk({ 'lines.txt': 'ann$%1$%"#A, $%\t#b #a\nbo$%2$%😀e\u0301 ＃B\nann$%3$%\n' });
  await desk.ok(
    'generate',
    'skewed-tweets',
    '--tweets',
    'lines.txt',
    '--factor',
    '1',
    '--keep',
    '1',
    '--output',
    't.tsv',
  );
  for (const tweets of ['lines.txt', 't.tsv']) {
    const { rows } = await desk.job('tweets/activity', { tweets }, ...params('every=60s'));
    expect(rows.map((row) => `${row.user_id} ${row.tweets} ${row.characters}`).sort()).toEqual(['ann 2 13', 'bo 1 6']);
  }
  const { rows } = await desk.job('tweets/hashtags', { tweets: 'lines.txt' }, ...params('every=1h'));
  expect(rows.map((row) => `${row.rank} ${row.hashtag} ${row.tweets}`)).toEqual(['1 b 2', '2 a 1']);
});

describeRealData('the tweets jobs on real tweets', () => {
  const tweets = realData('tweets/tweets.csv.gz');

  it('activity', async () => {
    const { rows } = await new Desk().job('tweets/activity', { tweets }, ...params('every=20s'));
    expect(asSortedText(rows)).toEqual(asSortedText(expectedActivity(readCsv(tweets), 60, 20)));
  });

  it('hashtags', async () => {
    const { rows } = await new Desk().job('tweets/hashtags', { tweets });
    expect(asSortedText(rows)).toEqual(asSortedText(expectedHashtags(readCsv(tweets))));
  });
});
