import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it, onTestFinished } from 'vitest';
import { sourcesMeant, sourcesNamedIn, typingAt } from './names.ts';
import { commonFunctions, quotedName } from './words.ts';

/** `|` is the cursor. */
function typing(marked: string): string | undefined {
  const sql = marked.replace('|', '');
  const found = typingAt(sql, marked.indexOf('|'));
  return (
    found && `${found.wanted} [${sql.slice(found.from, found.to)}]${found.qualifier ? ` of ${found.qualifier}` : ''}`
  );
}

it.each([
  ['select * from sa|', 'source [sa]'],
  ['select * from |', 'source []'],
  ['select * from a join shop.|', 'source [shop.]'],
  ['select * from a x, b|', 'source [b]'],
  ["select * from '2026/a |b.csv' limit 1", "source ['2026/a b.csv']"],
  ["select * from 'sa| limit 1", "source ['sa]"],
  ['summarize sa|', 'source [sa]'],
  ['select * from (select a, b| from c)', 'column [b]'],
  ['select * from a order by b, c|', 'column [c]'],
  ['select extract(year from da|) from a', 'column [da]'],
  ['select a is distinct from b| from c', 'column [b]'],
  ['select s.| from sales s', 'column [] of s'],
  ['select "a b"."unit |" from x', 'column ["unit "] of a b'],
  ['select "unit| from x\njoin "y"', 'column ["unit]'],
  ['select größ| from x', 'column [größ]'],
  ["select 'from sa|'", undefined],
  ['select * from sales s|', 'word [s]'],
  ['select count(*) n|, a as b', 'word [n]'],
  ['select a as n|', 'word [n]'],
  ['select 1.|', undefined],
  ['select 1 -- from sa|', undefined],
])('knows what is typed in %s', (marked, expected) => {
  expect(typing(marked)).toBe(expected);
});

it('finds the sources of a query, and those that a qualifier means', () => {
  const named = sourcesNamedIn(
    `select * /* from no */ from 'it''s/sales.csv', shop."a b" as x left join shop.rooms on 'from y' = z where a`,
  );
  expect(named).toEqual([{ name: "it's/sales.csv" }, { name: 'shop.a b', alias: 'x' }, { name: 'shop.rooms' }]);
  expect(['sales', 'X', 'rooms', 'other'].map((qualifier) => sourcesMeant(named, qualifier)[0]?.name)).toEqual([
    "it's/sales.csv",
    'shop.a b',
    'shop.rooms',
    undefined,
  ]);
});

it('writes every name so that DuckDB reads the column, and offers only functions that it has', async () => {
  const instance = await DuckDBInstance.create();
  onTestFinished(() => instance.closeSync());
  const connection = await instance.connect();
  const column = async (sql: string) => (await connection.runAndReadAll(sql)).getRows().flat().map(String);
  const names = [
    ...(await column('select keyword_name from duckdb_keywords()')),
    'a b',
    'a"b',
    "a'b",
    '1st',
    'é',
    'a.b',
  ];
  const row = names.map((name, place) => `${place} as "${name.replaceAll('"', '""')}"`);
  expect(await column(`select ${names.map(quotedName)} from (select ${row})`)).toEqual(names.map((_, n) => String(n)));
  expect(quotedName('Price')).toBe('Price');
  const known = await column('select function_name from duckdb_functions()');
  expect(commonFunctions.filter((name) => !known.includes(name))).toEqual([]);
});
