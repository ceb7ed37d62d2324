import { expect, test } from 'vitest';
import { ManifestError } from '../errors.ts';
import { parseColumnList } from './column-list.ts';
import { useHarness } from './testing/harness.ts';

const { database } = useHarness();
const parse = (text: string) => parseColumnList(database(), text, ['sources', 0, 'columns']);

test('reads names, types, not null and checks', async () => {
  const { columns, checks } = await parse(
    `time timestamp not null, minute int check (minute >= 0), rank decimal(3, 1), text varchar[], -- a comment
     "a, ""b" struct(x int), check (rank > minute),`,
  );
  expect(columns.map(({ name, type, notNull }) => [name, String(type), notNull])).toEqual([
    ['time', 'TIMESTAMP', true],
    ['minute', 'INTEGER', false],
    ['rank', 'DECIMAL(3,1)', false],
    ['text', 'VARCHAR[]', false],
    ['a, "b', 'STRUCT("x" INTEGER)', false],
  ]);
  expect(checks.map((check) => check.columns)).toEqual([['minute'], ['rank', 'minute']]);
});

test.each([
  ['a int, order int', 'order', /reserved word.*"order"/],
  ['a int,\n  check varchar', 'check', /reserved word/],
  [`${Array.from({ length: 40 }, (_, n) => `c${n} int`).join(', ')}, at date, z int`, 'at date', /reserved word/],
  ['a int, b intger', 'intger', /Did you mean "integer"/],
  ['score int check (scoer > 0)', 'scoer', /Did you mean "score"/],
  ['a int b int', 'b int', /unexpected "b"/],
  ['a int, b', '', /ends too early/],
  ['a int, a varchar', 'a varchar', /declared twice/],
  ['a int, b int default 3', 'b int', /default/],
  ['a int, b int as (a + 1)', 'b int', /generated/],
  ['a int primary key', 'primary', /not checked/],
  ['a int, unique (a)', 'unique', /not checked/],
  ['a varchar collate nocase', 'collate', /collation/],
  ['a varchar(10)', 'varchar', /length/],
  ['a double check (a > random())', 'check', /own values/],
  ['__weir_row int', '__weir', /Weir's own/],
  ['-- nothing', '--', /no columns/],
])('refuses %j', async (text, place, message) => {
  const error = await parse(text).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ManifestError);
  expect(error.findings).toEqual([
    {
      path: ['sources', 0, 'columns'],
      offset: place ? text.lastIndexOf(place) : text.length,
      message: expect.stringMatching(message),
    },
  ]);
});

test.each(['a int); create table other (b int', 'a) as (select 1, 2', 'a int) as (select 1, 2'])(
  'runs nothing else for %j',
  async (text) => {
    await expect(parse(text)).rejects.toBeInstanceOf(ManifestError);
    expect(await database().rows('from duckdb_tables()')).toEqual([]);
  },
);
