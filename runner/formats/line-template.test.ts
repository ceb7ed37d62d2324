import { expect, it } from 'vitest';
import { LineTemplate } from './line-template.ts';
import { useHarness } from './testing/harness.ts';

const { readFile, decode } = useHarness();
const columns = 'who varchar not null, id bigint, "day" date, text varchar';
const options = { format: { template: '{who}$%{id}$%{text}' } };

const texts = ['a $% b $%', '"open', '"a,b"', 'a,b,c,d,e', 'a\tb\tc\td\te', '\\N', ' {"who": 1} ', '$ % 😀'];
const lines = texts.map((text, id) => `Doe, J$$%${id}$%${text}`);
const rows = texts.map((text, id) => ['Doe, J$', id, null, text]);

it.each(['t.txt', 't.csv', 't.tsv', 't.json'])('gives the rest of a line to the last column, in %s', async (name) => {
  const read = await readFile(name, `\ufeff${lines.join('\r\n\r\n')}`, columns, options);
  expect(read).toMatchObject({ rows, rejected: [], warnings: [] });
});

it('skips a header, takes JSON lines, and rejects a line of another form', async () => {
  const text = 'who$%id$%text\na$%1$%\n{"who":"b","text":"$%$%"}\nc$%3\nd,4,,e\n$%5$%f\n';
  const read = await readFile('t.txt', text, columns, options);
  expect(read.rows).toEqual([
    ['a', 1, null, null],
    ['b', null, null, '$%$%'],
  ]);
  expect(read.rejected.map(({ line }) => line)).toEqual([4, 5, 6]);
  expect(read.rejected[0].cause).toBe('the line is not of the form {who}$%{id}$%{text}');
});

it.each([
  ['text,who,id\nx$%2$%y,a,1\nx$%2$%y,a,1\n'],
  ['a,1,,x$%2$%y\na,1,,"x$%2$%y"\n'],
  ['a\t1\t\tx$%2$%y\na\t1\t\tx$%2$%y\n'],
  ['{"text":"x$%2$%y","who":"a","id":1}\na$%1$%x$%2$%y\n'],
])('does not mistake the separators inside the text of %j', async (text) => {
  expect((await readFile('t', text, columns, options)).rows).toEqual(Array(2).fill(['a', 1, null, 'x$%2$%y']));
});

it('judges each record on its own', async () => {
  const others = ['a,1,,"x$%2$%y",,,', 'a\t1\t\tx$%2$%y', '{"who":"a","id":1,"text":"x$%2$%y"}', 'a$%1$%x$%2$%y\n'];
  expect(await decode(columns, [...lines, ...others, 'a$%1$%x\ny', 'a$%1, 2'], options)).toEqual({
    rows: [...rows, ...Array(4).fill(['a', 1, null, 'x$%2$%y']), ['a', 1, null, 'x\ny']].map((row, index) => [
      index,
      ...row,
    ]),
    rejections: [{ row: lines.length + 5, cause: expect.stringContaining('not of the form') }],
  });
});

it('names the columns of an input that declares none', async () => {
  const read = await readFile('t.log', 'ann 7: a: b\n', undefined, { format: { template: '{who} {n}: {text}' } });
  expect(read).toMatchObject({ types: { who: 'VARCHAR', n: 'BIGINT', text: 'VARCHAR' }, rows: [['ann', 7, 'a: b']] });
});

it.each([
  ['{who}{text}', 'text between them'],
  ['{who} {txet}', 'there is no column "txet"'],
  ['{who} {WHO}', 'named twice'],
])('refuses %s', (template, message) => {
  expect(() => new LineTemplate(template, [{ name: 'who' }, { name: 'text' }])).toThrow(message);
});
