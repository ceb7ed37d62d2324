import { describe, expect, it } from 'vitest';
import * as oracle from '../jobs/imdb/testing/oracles.ts';
import { describeRealData, realData } from './rig/testing/real-data.ts';
import { Desk } from './testing/weir.ts';

describeRealData("the imdb jobs on IMDb's own files", () => {
  describe.each(['micro', 'mini'])('%s', (size) => {
    const [titles, ratings, principals, names] = [
      'title.basics',
      'title.ratings',
      'title.principals',
      'name.basics',
    ].map((name) => realData(`imdb/${size}/${name}.tsv.gz`));

    it('gives the right results for generated votes', async () => {
      const desk = new Desk();
      await desk.ok('generate', 'votes', '--ratings', ratings, '--count', '10000', '--seed', '7', '--output', 'v.tsv');
      const votes = oracle.parseVotes(desk.read('v.tsv'));
      const [top3, trending, log, merged] = await Promise.all([
        desk.imdb('top3', { votes: 'v.tsv', titles }),
        desk.imdb('trending', { votes: 'v.tsv', titles }),
        desk.imdb('vote-log', { votes: 'v.tsv' }),
        desk.imdb('ratings', { votes: 'v.tsv', ratings }),
      ]);
      expect(top3.rows).toEqual(oracle.expectedTop3(votes, oracle.readImdb(titles)));
      expect(trending.rows).toEqual(oracle.expectedTrending(votes, oracle.readImdb(titles)));
      expect(log.rows).toEqual(oracle.expectedVoteLog(votes));
      expect(merged.rows).toEqual(oracle.expectedRatings(oracle.readImdb(ratings), votes));
      for (const { stderr } of [top3, trending, log, merged]) expect(stderr).toContain(' 0 rejected');
    });

    it('gives the right results for principals', async () => {
      const desk = new Desk();
      const hasNames = size === 'micro';
      const [top, friends] = await Promise.all([
        desk.imdb('top-actors', hasNames ? { principals, names } : { principals }),
        desk.imdb('friends', { principals }),
      ]);
      const roles = oracle.readImdb(principals);
      expect(top.rows).toEqual(oracle.expectedTopActors(roles, hasNames ? oracle.readImdb(names) : []));
      expect(friends.rows).toEqual(oracle.expectedFriends(roles));
      expect(friends.stderr).toContain(`${roles.length} read, 0 rejected`);
    });
  });
});
