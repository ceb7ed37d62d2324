import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import * as oracle from '../jobs/imdb/testing/oracles.ts';
import { Desk, imdbManifest, tsv } from './testing/weir.ts';

const at = (clock) => `2024-03-01T${clock}Z`;
const titlesFile = tsv(
  ['tconst', 'titleType', 'primaryTitle', 'startYear'],
  ['tt1', 'movie', '"An open quote', 'not a year'],
  ['tt10', 'movie', 'Twice', '1999'],
  ['tt10', 'movie', 'Twice', '1999'],
  ['tt2', 'movie', 'Ça "va"', '\\N'],
  ['tt3', 'movie', '\\N', '2001'],
);
// Out of order, with ties on the mean and on the count, votes on both sides of a boundary, and gaps.
const votesFile = tsv(
  ['tt2', 8, at('12:00:00')],
  ['tt1', 3, at('15:00:00')],
  ['tt10', 8, at('12:00:30')],
  ['tt3', 7, at('12:01:00')],
  ['tt3', 9, at('12:09:59.999')],
  ['tt404', 10, at('12:10:00')],
  ['tt1', 0, at('12:14:59.999')],
  ['tt1', 1, at('12:15:00')],
  ['tt2', 5, at('12:16:00')],
  ['tt2', 6, at('12:29:00')],
  ['tt2', 6, at('12:45:00')],
  ['tt1', 8, at('11:59:59')],
);
const votes = oracle.parseVotes(votesFile);
const badVotes = tsv(
  ['tt1', 11, at('12:00:00')],
  ['tt1', 7.5, at('12:00:00')],
  ['tt1', 'ten', at('12:00:00')],
  ['tt1', 5, 'yesterday'],
);
const inputs = { votes: 'votes.tsv', titles: 'titles.tsv' };

function deskWithVotes(text = votesFile) {
  const desk = new Desk({ 'votes.tsv': text, 'titles.tsv': titlesFile });
  return { desk, titles: oracle.readImdb(join(desk.folder, 'titles.tsv')) };
}

describe('top3', () => {
  it('ranks each window, and sets bad votes aside', async () => {
    const { desk, titles } = deskWithVotes(votesFile + badVotes);
    const { rows, stdout, stderr } = await desk.imdb('top3', inputs);
    expect(rows).toEqual(oracle.expectedTop3(votes, titles));
    expect(Object.keys(rows[0])).toEqual(['window_start', 'window_end', 'rank', 'tconst', 'title', 'average', 'votes']);
    expect(rows.filter((row) => row.window_start === at('12:00:00')).map((row) => row.tconst)).toEqual([
      'tt3',
      'tt10',
      'tt2',
    ]);
    expect(stdout).toContain('"tconst":"tt404","title":null');
    expect(stderr).toMatch(/votes.tsv:13: rejected .*score/);
    expect(stderr).toMatch(new RegExp(`4 rejected, 0 late, ${rows.length} written`));
  });

  it('takes minVotes, and votes as JSON', async () => {
    const { desk, titles } = deskWithVotes();
    const json = votes.map((vote) => `${JSON.stringify({ ...vote, time: new Date(vote.time) })}\n`);
    desk.write('votes.jsonl', json.join(''));
    const { rows } = await desk.imdb('top3', { ...inputs, votes: 'votes.jsonl' }, '--param', 'minVotes=2');
    expect(rows).toEqual(oracle.expectedTop3(votes, titles, 2));
  });

  it("dates votes without a time at the run's start", async () => {
    const { desk, titles } = deskWithVotes(tsv(['tt1', 4], ['tt2', 9], ['tt1', 5]));
    const before = Date.now();
    const { rows } = await desk.imdb('top3', inputs);
    const time = Date.parse(rows.at(-1).window_start);
    expect(time).toBeGreaterThan(before - 60_000);
    expect(time).toBeLessThanOrEqual(Date.now());
    const dated = oracle.parseVotes(desk.read('votes.tsv')).map((vote) => ({ ...vote, time }));
    expect(rows).toEqual(oracle.expectedTop3(dated, titles));
  });
});

it('trending compares each period with the one before, and does not read scores', async () => {
  const unscored = tsv(['tt3', 'ten', at('12:20:00')], ['tt3', 11, at('12:21:00')], ['tt3', '', at('12:22:00')]);
  const { desk, titles } = deskWithVotes(votesFile + unscored);
  const { rows, stderr } = await desk.imdb('trending', inputs);
  expect(rows).toEqual(oracle.expectedTrending(oracle.parseVotes(votesFile + unscored), titles));
  expect(Object.keys(rows[0])).toEqual(['window_start', 'window_end', 'tconst', 'title', 'votes', 'previous_votes']);
  expect(rows).toContainEqual(expect.objectContaining({ window_start: at('12:45:00'), votes: 1, previous_votes: 0 }));
  expect(stderr).toContain(' 0 rejected');
});

it('vote-log writes a file for each period, which ratings reads', async () => {
  const { desk } = deskWithVotes();
  await desk.ok('run', imdbManifest('vote-log'), '--input', 'votes=votes.tsv', '--output', 'log/');
  const files = desk.list('log');
  const rowsOf = (file) => oracle.readImdb(join(desk.folder, 'log', file));
  expect(files.map((file) => rowsOf(file).length)).toEqual([1, 4, 4, 1, 1, 1]);
  expect(files[1]).toMatch(/^votes_2024\D?03\D?01T12\D?00.*_2024\D?03\D?01T12\D?10.*\.tsv$/);
  expect(files.flatMap(rowsOf)).toEqual(
    oracle.expectedVoteLog(votes).map((row) => ({ ...row, score: `${row.score}` })),
  );

  desk.write('ratings.tsv', tsv(['tconst', 'averageRating', 'numVotes'], ['tt1', '5.5', 4]));
  const { rows, stderr } = await desk.imdb('ratings', { ratings: 'ratings.tsv', votes: 'log/*.tsv' });
  expect(rows).toEqual(oracle.expectedRatings(oracle.readImdb(join(desk.folder, 'ratings.tsv')), votes));
  expect(stderr).toContain(' 0 rejected');
});

it("ratings rounds exact halves up, in IMDb's format", async () => {
  const header = ['tconst', 'averageRating', 'numVotes'];
  const desk = new Desk({
    'old.tsv': tsv(
      header,
      ['tt1', '7.0', 5],
      ['tt2', '1.3', 1],
      ['tt3', '8.1', 1],
      ['tt4', '9.9', 3e9],
      ['tt5', '6.0', 0],
    ),
    'votes.tsv': tsv(['tt2', 1], ['tt3', 8, 'no time'], ['tt4', 0], ['tt6', 10], ['tt7', 0], ['tt7', -1]),
  });
  const options = ['--input', 'ratings=old.tsv', '--input', 'votes=votes.tsv', '--output', 'new.tsv'];
  const { stderr } = await desk.ok('run', imdbManifest('ratings'), ...options);
  expect(desk.read('new.tsv')).toBe(
    tsv(
      header,
      ['tt1', '7.0', 5],
      ['tt2', '1.2', 2],
      ['tt3', '8.1', 2],
      ['tt4', '9.9', 3e9 + 1],
      ['tt5', '6.0', 0],
      ['tt6', '10.0', 1],
      ['tt7', '0.0', 1],
    ),
  );
  expect(stderr).toContain(' 1 rejected');
});

describe('the jobs on principals', () => {
  const principals = tsv(
    ['tconst', 'ordering', 'nconst', 'category', 'job', 'characters'],
    ...Array.from({ length: 12 }, (_, n) => ['tt1', n, `nm${n}`, n % 2 ? 'actor' : 'actress', '\\N', '["A \\"B']),
    ['tt1', 'x', 'nm3', 'actor', '\\N', '\\N'],
    ['tt2', 1, 'nm9', 'actor', '\\N', '"'],
    ['tt2', 2, 'nm50', 'actor', '\\N', '\\N'],
    ['tt2', 3, 'nm1', 'director', '\\N', '\\N'],
    ['tt3', 1, 'nm60', 'actor', '\\N', '\\N'],
    ['tt3', 2, 'nm60', 'actor', '\\N', '\\N'],
    ['tt3', 3, 'nm2', 'self', '\\N', '\\N'],
  );
  const names = tsv(['nconst', 'primaryName'], ['nm9', 'Nine'], ['nm9', 'Nine'], ['nm0', 'Zero']);
  const open = () => {
    const desk = new Desk({ 'principals.tsv': principals, 'names.tsv': names });
    return { desk, read: (name) => oracle.readImdb(join(desk.folder, name)) };
  };

  it('top-actors counts distinct titles, with names or without', async () => {
    const { desk, read } = open();
    const named = await desk.imdb('top-actors', { principals: 'principals.tsv', names: 'names.tsv' });
    expect(named.rows).toEqual(oracle.expectedTopActors(read('principals.tsv'), read('names.tsv')));
    expect(named.stdout).toMatch(/^\{"rank":1,"nconst":"nm9","name":"Nine","titles":2\}\n/);
    const unnamed = await desk.imdb('top-actors', { principals: 'principals.tsv' });
    expect(unnamed.rows).toEqual(oracle.expectedTopActors(read('principals.tsv')));
  });

  it('friends leaves out those who acted alone', async () => {
    const { desk, read } = open();
    const { rows, stdout } = await desk.imdb('friends', { principals: 'principals.tsv' });
    expect(rows).toEqual(oracle.expectedFriends(read('principals.tsv')));
    expect(rows).toContainEqual({ nconst: 'nm50', friends: ['nm9'] });
    expect(stdout).not.toContain('nm60');
  });
});
