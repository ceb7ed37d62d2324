import { expect, it } from 'vitest';
import { expectedTop3 } from '../../../jobs/imdb/testing/oracles.ts';
import { firstDifference, Tally } from './answer.ts';

const votes = Array.from({ length: 300 }, (_, i) => ({
  tconst: `tt${(i * i) % 17}`,
  score: (i * 7) % 11,
  time: i * 5000 + (i > 250 ? 3_600_000 : 0),
}));
const tally = new Tally();
for (const { tconst, score, time } of votes) tally.add(tconst, score, time);
const answer = tally.placings();

it("agrees with the job's oracle, which is too slow for ten million votes", () => {
  const expected = expectedTop3(votes, []).map((row) => ({ ...row, windowEnd: Date.parse(row.window_end) }));
  expect(answer.length).toBeGreaterThan(100);
  expect(firstDifference(answer.toReversed(), expected)).toBeUndefined();
});

it.each([
  ['a lost row', answer.slice(0, -1)],
  ['a repeated row', [...answer, answer[5]]],
  ['a wrong count', answer.with(5, { ...answer[5], votes: answer[5].votes + 1 })],
  ['a wrong mean', answer.with(5, { ...answer[5], average: answer[5].average + 1e-6 })],
  ['an absent mean', answer.with(5, { ...answer[5], average: undefined })],
])('notices %s', (_, rows) => {
  expect(firstDifference(rows, answer)).toMatch(/^row \d+ is /);
});
