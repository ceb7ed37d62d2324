import { describe, expect, it } from 'vitest';
import { expectedTop3 } from '../../jobs/imdb/testing/oracles.ts';
import { commentOracles } from '../testing/comments.ts';
import { type Answer, Check, instantOf, listedAnswer } from './answer.ts';
import { topArticlesRows, topUsersRows } from './comments/answers.ts';
import { countAnswers } from './count/answer.ts';
import { filterAnswer } from './filter/answer.ts';
import { comments } from './inputs/comments.ts';
import { hour, type Input, partitions } from './inputs/input.ts';
import { RecordWriter } from './inputs/record-writer.ts';
import { visits } from './inputs/visits.ts';
import { votes } from './inputs/votes.ts';
import { top3Rows } from './top3/answer.ts';

const ratings = Array.from({ length: 30 }, (_, i) => ({ tconst: `tt${i}`, average: 9 - i / 10, votes: (i + 1) ** 3 }));
const catalogue = { name: 'a few titles', titles: '', ratings };

function recordsOf({ count, write, writeClosing }: Input) {
  const out = new RecordWriter(1);
  return Array.from({ length: count + (writeClosing ? partitions : 0) }, (_, index) => {
    if (index < count) write(index, out);
    else writeClosing(out);
    return JSON.parse(out.take().bytes.toString());
  });
}

function mistakeIn(answer: Answer, rows: readonly object[]): string | undefined {
  const check = new Check(answer);
  for (const row of rows) check.add(JSON.stringify(row));
  return check.mistake();
}

const listed = (rows: readonly Record<string, unknown>[], names: readonly string[]) =>
  listedAnswer(rows, (row) => names.map((name) => (name.startsWith('window') ? instantOf(`${row[name]}`) : row[name])));

function top3(): [Answer, object[]] {
  const input = votes(3000, catalogue);
  const cast = recordsOf(input).map((vote) => ({ ...vote, time: Date.parse(vote.time) }));
  const names = ['window_start', 'window_end', 'rank', 'tconst', 'average', 'votes'];
  const rows = expectedTop3(cast, []).map((row) => Object.fromEntries(names.map((name) => [name, row[name]])));
  return [listed(top3Rows(input, catalogue), names), rows];
}

function ofComments(job: 'top-articles' | 'top-users', count: typeof topUsersRows): [Answer, object[]] {
  const input = comments(8000);
  const asText = (value: unknown) => (value === true ? 'True' : String(value));
  const rows = commentOracles[job](
    recordsOf(input).map((row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, asText(value)])),
    ),
  );
  return [listed(count(input), Object.keys(rows[0])), rows];
}

function filter(): [Answer, object[]] {
  const input = { ...votes(2500, catalogue), writeClosing: undefined };
  const rows = recordsOf(input).map(({ tconst, score, time }) => ({ tconst, percent: score * 10, time }));
  return [filterAnswer(input, catalogue), rows];
}

function count(): [Answer, object[]] {
  const input = visits(500, 3);
  const groups = new Map();
  for (const { key, time } of recordsOf(input)) {
    const from = Math.floor(Date.parse(time) / hour) * hour;
    const visits = (groups.get(key + from)?.visits ?? 0) + 1;
    groups.set(key + from, { window_start: new Date(from), window_end: new Date(from + hour), key, visits });
  }
  expect(groups.size).toBe(3 * 100 + 1);
  return [countAnswers(input).drained, JSON.parse(JSON.stringify([...groups.values()]))];
}

describe.each([
  ['top3', top3],
  ['top-articles', () => ofComments('top-articles', topArticlesRows)],
  ['top-users', () => ofComments('top-users', topUsersRows)],
  ['filter', filter],
  ['count', count],
])('the check of %s', (_, prepare) => {
  const [answer, rows] = prepare();

  it('accepts, in any order, what the obvious and slow way makes of the records', () => {
    expect(rows.length).toBeGreaterThan(30);
    expect(mistakeIn(answer, rows.toReversed())).toBeUndefined();
  });

  it('notices a lost row, and a repeated one in its place', () => {
    expect(mistakeIn(answer, rows.slice(1))).toMatch(/^only \d+ of \d+ rows came/);
    expect(mistakeIn(answer, rows.with(0, rows[1]))).toMatch(/came twice/);
  });

  it('notices a wrong value in any column', () => {
    for (const [name, value] of Object.entries(rows[5])) {
      const wrong = typeof value === 'number' ? value + 1 : value.replace(/\d/, (digit) => (Number(digit) + 1) % 10);
      expect(mistakeIn(answer, rows.with(5, { ...rows[5], [name]: wrong })), name).toMatch(/is not in the answer/);
    }
  });
});
