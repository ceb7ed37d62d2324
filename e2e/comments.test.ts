import { describe, expect, it } from 'vitest';
import { describeRealData, realData } from './rig/testing/real-data.ts';
import { asCsv, commentOracles, madeUpComments } from './testing/comments.ts';
import { asSortedText, readCsv } from './testing/plain-windows.ts';
import { Desk } from './testing/weir.ts';

describe.each(Object.entries(commentOracles))('comments/%s', (job, oracle) => {
  it('gives what the obvious computation does, from rows in no order', async () => {
    const comments = madeUpComments();
    const { rows, stderr } = await new Desk({ 'c.csv': asCsv(comments) }).job(`comments/${job}`, { comments: 'c.csv' });
    expect(asSortedText(rows)).toEqual(asSortedText(oracle(comments)));
    expect(stderr).toMatch(/^Done .* 0 rejected/);
  });
});

it('top-users takes other spellings and absent values, and ranks ties by id as text', async () => {
  const comments = [
    { commentID: 3, depth: 3, inReplyTo: '2.0' },
    { commentID: 2, depth: '2.0', inReplyTo: 1, userID: 7, recommendations: 50 },
    { commentID: '1.0', depth: 1, userID: '9.0' },
    { commentID: 'x', depth: 1, userID: 10, recommendations: 0 },
    { commentID: 'y', depth: 2, inReplyTo: 'x' },
    { commentID: 'z', depth: 3, inReplyTo: 'x' },
    { depth: 1, userID: 11, recommendations: 1, editorsSelection: 1 },
    { depth: 1, userID: 12 },
    { depth: 2, userID: 13 },
    { depth: 1, recommendations: 99 },
  ];
  const desk = new Desk({ c: comments.map((row) => JSON.stringify({ ...row, createDate: 1e9 })).join('\n') });
  const { rows, stderr } = await desk.job('comments/top-users', { comments: 'c' });
  const scores = rows.filter(({ span }) => span === '24h').map(({ user_id, score }) => `${user_id}: ${score}`);
  expect(scores).toEqual(['10: 1.4', '9: 1.4', '11: 0.33', '12: 0']);
  expect(stderr).toContain(' 1 rejected');
});

describeRealData("the comments jobs on a newspaper's comments", () => {
  const comments = realData('comments/comments.csv');

  async function run(job, rejected) {
    const { rows, stderr } = await new Desk().job(`comments/${job}`, { comments });
    expect(asSortedText(rows)).toEqual(asSortedText(commentOracles[job](readCsv(comments))));
    expect(stderr).toContain(`4999 read, ${rejected} rejected`);
    return rows;
  }

  /** Each published row beside ours of the same window and rank. */
  function besidePublished(job, rows) {
    const place = ({ span, window_start, rank }) => `${span} ${window_start} ${rank}`;
    const ours = new Map(rows.map((row) => [place(row), row]));
    return readCsv(realData(`comments/published/${job}.csv`)).map((theirs) => [theirs, ours.get(place(theirs))]);
  }

  it('top-articles matches the published results, but for the order of one tie', async () => {
    const pairs = besidePublished('top-articles', await run('top-articles', 0));
    expect(pairs).toHaveLength(220);
    expect(pairs.filter(([theirs, ours]) => Number(theirs.comments) !== ours.comments)).toEqual([]);
    expect(pairs.filter(([theirs, ours]) => theirs.article_id !== ours.article_id)).toHaveLength(2);
  });

  it('top-users matches the published results', async () => {
    const pairs = besidePublished('top-users', await run('top-users', 6));
    expect(pairs).toHaveLength(10);
    for (const [{ user_id, score }, ours] of pairs) expect(ours).toMatchObject({ user_id, score: Number(score) });
  });

  it('hour-bands counts the shifted rows too', () => run('hour-bands', 0));
});
