import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { linesOf, useHarness, votes } from './testing/harness.ts';

const { database, decode } = useHarness();
const good = '{"tconst":"tt1","score":7}';

test('reads JSON and delimited records side by side, numbered across batches', async () => {
  const { rows, rejections } = await decode(votes, {
    batches: [
      linesOf([good, 'tt2\t8']),
      linesOf([]),
      linesOf([
        '{\n  " Score ": "9",\r\n  "TCONST": "t\\u00e9", "x": [{}]\n}\n',
        'tt4\t0\t60\tmore\r\n',
        '\ufefftt5,1',
      ]),
    ],
  });
  expect(rejections).toEqual([]);
  expect(rows).toEqual([
    [0, 'tt1', 7, null],
    [1, 'tt2', 8, null],
    [2, 'té', 9, null],
    [3, 'tt4', 0, '1970-01-01T00:01:00Z'],
    [4, 'tt5', 1, null],
  ]);
  expect(readdirSync(database().scratch.folder)).toEqual([]);
});

test('each bad value is one rejection, and disturbs no other', async () => {
  const bad: [string | Buffer, RegExp][] = [
    ['', /empty/],
    [' \n', /empty/],
    ['{"tconst":"tt1"', /malformed/],
    ['{"tconst":"tt1","score":7,}', /malformed/],
    [good + good, /more text after/],
    [`${good}\n${good}`, /more text after/],
    [`[${good}]`, /JSON array/],
    ['null', /neither/],
    ['42', /neither/],
    ['tt1\t7\ntt2\t8', /more than one line/],
    [Buffer.from('{"tconst":"\xff","score":7}', 'latin1'), /UTF-8/],
    [`{"tconst":"${'x'.repeat(17_000_000)}","score":7}`, /16 MiB/],
    [`{"a":${'['.repeat(100_000)}`, /nested more than 100/],
    ['{"score":7}', /tconst has no value/],
    ['tt1\t', /score has no value/],
    ['tt1\t11', /score is "11", which breaks check/],
    ['{"tconst":"tt1","score":NaN}', /score is "NaN"/],
    ['{"tconst":"tt1","score":7,"time":"soon"}', /time is "soon"/],
  ];
  const { rows, rejections } = await decode(
    votes,
    bad.flatMap(([value]) => [value, good]),
  );
  expect(rejections).toEqual(bad.map(([, cause], index) => ({ row: index * 2, cause: expect.stringMatching(cause) })));
  expect(rows).toEqual(bad.map((_, index) => [index * 2 + 1, 'tt1', 7, null]));
});

test('only used columns, and the checks on them, reject a record', async () => {
  const columns = 'a int, b int not null, c int check (c > 0), check (a < b)';
  const values = ['1\t2\t-1', '3\t2\t1', '1\tx\tx', '1\t\t'];
  expect(await decode(columns, values, { used: ['a'] })).toEqual({
    rows: [
      [0, 1],
      [2, 1],
      [3, 1],
    ],
    rejections: [{ row: 1, cause: 'a is "3" and b is "2", which breaks check (a < b)' }],
  });
  expect((await decode(columns, [...values, '{'], { used: [] })).rows).toEqual([[0], [1], [2], [3]]);
});

test('a check that fails with an error rejects its row alone', async () => {
  const { rows, rejections } = await decode('a varchar check (a::int > 0), b int', ['x\t1', '5\t1']);
  expect([rows.length, rejections.length]).toEqual([1, 1]);
});

test("a column's own name wins over an alias", async () => {
  const values = ['{"text":"a","body":"b"}', '{"BODY":"b"}', '{"body":"b","text":"a"}'];
  const { rows } = await decode('text varchar', values, { aliases: { text: ['body'] } });
  expect(rows.map(([, text]) => text)).toEqual(['a', 'b', 'a']);
});

test('a format settles what a record is', async () => {
  const columns = 'a varchar, b varchar';
  expect((await decode(columns, ['x\ty'], { format: { type: 'jsonl' } })).rejections).toHaveLength(1);
  expect((await decode(columns, ['{x},"y,\nz"'], { format: { type: 'csv' } })).rows).toEqual([[0, '{x}', 'y,\nz']]);
  expect((await decode(columns, ['$5$%"y" z', '{"a":"x"}'], { format: { delimiter: '$%' } })).rows).toEqual([
    [0, '$5', '"y" z'],
    [1, 'x', null],
  ]);
});

test('takes no records, many records and many columns', async () => {
  expect(await decode(votes, [])).toEqual({ rows: [], rejections: [] });
  const many = Array.from({ length: 9000 }, (_, n) => [n, `tt${n}`, n % 11, null]);
  expect(
    (
      await decode(
        votes,
        many.map(([, id, score]) => `${id}\t${score}`),
      )
    ).rows,
  ).toEqual(many);
  const wide = Array.from({ length: 200 }, (_, n) => n);
  expect((await decode(wide.map((n) => `c${n} int`).join(), [wide.join('\t')])).rows).toEqual([[0, ...wide]]);
});
