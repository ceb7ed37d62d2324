import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { divertWrites, logTo } from './log.ts';

function logged(isTTY: boolean, env: NodeJS.ProcessEnv, conceal?: (text: string) => string) {
  const lines: string[] = [];
  return { lines, log: logTo({ isTTY, write: (text) => lines.push(text) > 0 }, { env, conceal }) };
}

it('writes one line of JSON where there is no terminal, whatever a text holds', () => {
  const { log, lines } = logged(false, {}, (text) => text.replaceAll('pa"ss', '[hidden]'));
  log.warn({ deep: { word: 'pa"ss' } }, 'a\nb \u202e\u001b[2J');
  expect(lines[0]).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(lines[0])).toEqual({
    level: 'warn',
    time: expect.stringMatching(/Z$/),
    deep: { word: '[hidden]' },
    msg: 'a\nb \u202e\u001b[2J',
  });
});

it('writes plain lines on a terminal, in colour unless NO_COLOR is set, and lets no text steer it', () => {
  const [plain, coloured] = [logged(true, { NO_COLOR: '1' }), logged(true, {})];
  for (const { log } of [plain, coloured])
    log.error({ job: 'top3', rows: { read: 1 }, err: new Error('boom') }, 'It failed.\u001b[2J');
  expect(plain.lines[0]).toMatch(
    /^\d\d:\d\d:\d\d ERROR It failed\.\\u001b\[2J job=top3 rows=\{"read":1\}\n {4}Error: boom\n +at /,
  );
  expect(coloured.lines[0]).toContain('\u001b[31mERROR');
  expect(stripVTControlCharacters(coloured.lines[0]).slice(8)).toBe(plain.lines[0].slice(8));
});

it('joins what is printed in pieces, and keeps the lines of one write together', async () => {
  const said: string[] = [];
  const stream = { write: (..._: unknown[]) => true };
  const flush = divertWrites(stream, (text) => said.push(text));
  const bytes = Buffer.from('né\n');
  for (const piece of ['a ', bytes.subarray(0, 2), bytes.subarray(2), '\n', 'b\n  c\nd']) stream.write(piece);
  await new Promise((resolve) => stream.write('21', 'hex', resolve));
  expect(said).toEqual(['a né', 'b\n  c']);
  flush();
  stream.write('.'.repeat(20_000));
  expect(said.slice(2)).toEqual(['d!', '.'.repeat(20_000)]);
});
