import { expect, test } from 'vitest';
import { encodeRecords } from './encode-records.ts';
import { useHarness } from './testing/harness.ts';

const { database, encode } = useHarness();

test.each([
  [`timestamp '2026-01-01 00:10:00'`, '"2026-01-01T00:10:00Z"'],
  [`timestamptz '2026-01-01 02:10:00.25+02'`, '"2026-01-01T00:10:00.250Z"'],
  [`{at_: [timestamp '2026-01-01', null]}`, '{"at_":["2026-01-01T00:00:00Z",null]}'],
  ['170141183460469231731687303715884105727::hugeint', '170141183460469231731687303715884105727'],
  ['12345678901234567890.120::decimal(38, 3)', '12345678901234567890.120'],
  ['[0.5, -0.5, 0]::decimal(1, 1)[]', '[0.5,-0.5,0.0]'],
  [`['nan', 'inf', '0.1']::float[]`, '[null,null,0.1]'],
  [`'{"a": NaN,\n"b": "NaN"}'::json`, '{"a": null, "b": "NaN"}'],
  [`map {1: 'é"' || chr(0)}`, '{"1":"é\\"\\u0000"}'],
  ['[]::int[]', '[]'],
  ['[null::struct(a int), {a: null}]', '[null,{"a":null}]'],
  ['null', 'null'],
  ['interval 90 minutes', '"01:30:00"'],
])('writes %s as JSON', async (value, json) => {
  expect(await encode(`select ${value} as "it's ""x"""`)).toEqual([`{"it's \\"x\\"":${json}}`]);
});

test('quotes delimited text only where it must', async () => {
  const query = `select 7::decimal(3, 1), 'a,b', 'c"d', e'e\\tf\\ng', '', null, '\\N', ['x']`;
  expect(await encode(query, { type: 'tsv' })).toEqual(['7.0\ta,b\tc"d\t"e\tf\ng"\t""\t\t"\\N"\t["x"]']);
  expect(await encode(query, { type: 'csv', nullValue: 'NA' })).toEqual([
    '7.0,"a,b","c""d","e\tf\ng","",NA,\\N,"[""x""]"',
  ]);
});

test('without a quote, refuses what would corrupt the line', async () => {
  const format = { type: 'tsv', quote: '', nullValue: '\\N' } as const;
  expect(await encode(`select '"a', null, ''`, format)).toEqual(['"a\t\\N\t']);
  await expect(encode(`select e'a\\tb' as title`, format)).rejects.toMatchObject({
    reason: 'UnwritableValue',
    message: expect.stringMatching(/column "title": the value "a\\tb" holds the delimiter/),
  });
});

test("keeps the query's order in bounded pieces, and takes a value larger than one", async () => {
  const query = `select range, repeat('x', if(range = 7, 3e6, 1)::int) from range(300000) order by range desc`;
  const sizes: number[] = [];
  for await (const { ends } of encodeRecords(database(), query, { type: 'csv' })) sizes.push(ends.length);
  expect(sizes.length).toBeGreaterThan(2);
  const numbers = (await encode(query, { type: 'csv' })).map((line) => Number.parseInt(line, 10));
  expect(numbers.length).toBe(300000);
  expect(numbers.every((number, index) => number === 299999 - index)).toBe(true);
  expect(await encode('select 1 where false')).toEqual([]);
});
