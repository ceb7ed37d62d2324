import { expect, it } from 'vitest';
import { readSparkText } from './query-text.ts';

it('turns parameters into markers of the same length, and drops the closing semicolon', () => {
  expect(readSparkText('select $a, 1-$b_2; -- done')).toMatchObject({
    sql: 'select :a, 1-:b_2',
    parameters: [
      { name: 'a', offset: 7 },
      { name: 'b_2', offset: 13 },
    ],
    fault: undefined,
  });
});

it.each([
  String.raw`'it\'s $no;'`,
  String.raw`"a \" $no;"`,
  String.raw`r'\' || '$no'`,
  String.raw`other'\' $no'`,
  "'a''$no'",
  '`a``$no;`',
  "-- it's $no;\n",
  '-- goes on \\\n $no\n',
  '/* a /* $no */ ; $no */',
  '/* a /*+ $no */',
  '/*+ broadcast($no) */',
])('finds no parameter in %j', (text) => {
  expect(readSparkText(`select ${text} $yes`)).toMatchObject({ sql: `select ${text} :yes`, fault: undefined });
});

it.each([
  ['select 1; drop table t', 'one query', 10],
  ['/* x */ set a = 1', 'not a query', 8],
  ['-- nothing', 'not a query', 0],
  [';', 'not a query', 0],
  ["select 'a", "this ' is never closed", 7],
  ['select /* /* */ 1', 'this /* is never closed', 7],
])('refuses %j', (text, message, offset) => {
  expect(readSparkText(text).fault).toEqual({ message: expect.stringContaining(message), offset });
});
