import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { identifier, literal } from '../duck/quote.ts';
import { encodeRecords } from './encode-records.ts';
import { linesQuery } from './line-encoder.ts';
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

test('writes the same JSON from vectors as SQL does', async () => {
  const sized = (bits: number) =>
    fc.nat(bits).chain((size) => fc.bigInt(-(2n ** BigInt(size)), 2n ** BigInt(size) - 1n));
  const [first, last] = [-62_135_596_800_000_000n, 253_402_300_799_999_999n];
  const row = fc.record({
    text: fc.option(
      fc.oneof(fc.string({ unit: 'binary-ascii', maxLength: 40, size: 'max' }), fc.string({ unit: 'grapheme' })),
    ),
    whole: fc.option(sized(63).map(String)),
    micros: fc.option(fc.oneof(sized(55), fc.bigInt(first, last)).map(String)),
  });
  const rows = literal(JSON.stringify(fc.sample(row, { numRuns: 6000, seed: 1 })));
  await database().run(`create table samples as
    select unnest(from_json(${rows}, '[{"text": "varchar", "whole": "bigint", "micros": "bigint"}]'), recursive := true)`);
  const query = `select text, whole, (whole % 100)::tinyint as "é""s", abs(whole // 2)::ubigint as u, whole / 7 as d,
      whole > 0 as b, 'the same for every row' as same, text[2:30] as cut, [text] as list, make_timestamp(micros) as t,
      make_timestamp(micros // 1000 * 1000)::timestamptz as z, date_trunc('second', make_timestamp(micros)) as s
    from samples order by whole, micros, text`;
  const cells = (await database().describe(query)).map((column) => ({ ...column, value: identifier(column.name) }));
  const bySql = await database().rows<{ line: string }>(linesQuery(cells, `(${query})`, {}));
  const run = vi.spyOn(database(), 'run');
  expect(await encode(query)).toEqual(bySql.map(({ line }) => line));
  expect(run).not.toHaveBeenCalledWith(expect.stringMatching(/^copy/));
  run.mockRestore();
});

test('leaves to SQL the times that only it can spell', async () => {
  const query = `select if(range = 3000, 'infinity', '2026-01-01')::timestamp as t from range(3001)`;
  expect((await encode(query)).slice(2999)).toEqual(['{"t":"2026-01-01T00:00:00Z"}', '{"t":"infinity"}']);
});

test('a query that fails after many rows gives its error', async () => {
  await expect(encode(`select if(range = 400000, error('too late'), 1) from range(400001)`)).rejects.toThrow(
    'too late',
  );
});

test('another statement meanwhile costs no row', async () => {
  const { connection } = database();
  const begin = connection.stream.bind(connection);
  const stream = vi.spyOn(connection, 'stream').mockImplementation(async (sql) => {
    const result = await begin(sql);
    await database().run('select 1');
    return result;
  });
  onTestFinished(() => stream.mockRestore());
  expect((await encode('from range(10000)')).length).toBe(10000);
  expect(stream).toHaveBeenCalled();
});

test('keeps the order of more JSON than it holds in memory, with a value larger than a piece', async () => {
  const lengthOf = (row: number) => (row === 7 || row === 19_000 ? 3e6 : 1000);
  const lines = await encode(
    `select range, repeat('x', if(range in (7, 19000), 3000000, 1000)) as x from range(20000)`,
  );
  expect(lines.length).toBe(20000);
  expect(lines.every((line, row) => line === `{"range":${row},"x":"${'x'.repeat(lengthOf(row))}"}`)).toBe(true);
});
