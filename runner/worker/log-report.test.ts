import { pino } from 'pino';
import { expect, it } from 'vitest';
import { LogReport } from './log-report.ts';

const letter = {
  kind: 'rejected',
  input: 'votes',
  origin: { kind: 'kafka', topic: 'votes', partition: 0, offset: 0 },
  cause: 'bad',
  raw: Buffer.from('x'),
  headers: [['token', Buffer.from('secret')]],
};

it.each([
  ['/tmp/out/.weir/dead-letters/a.jsonl', 150, 'ends with this pod'],
  ['/data/.weir/dead-letters/a.jsonl', 100, 'No more dead letters are logged'],
  ['the topic a.dead-letters', 100, 'No more dead letters are logged'],
])('of 150 letters kept in %s, logs %i', (keptIn, count, notice) => {
  const lines = [];
  const report = new LogReport(pino({}, { write: (line) => lines.push(JSON.parse(line)) }), '/tmp');
  report.deadLetters(Array(150).fill(letter), keptIn);
  expect(lines.filter(({ deadLetter }) => deadLetter)).toHaveLength(count);
  expect(lines.filter(({ deadLetter }) => !deadLetter)).toMatchObject([{ msg: expect.stringContaining(notice) }]);
  expect(JSON.stringify(lines)).not.toContain('token');
});
