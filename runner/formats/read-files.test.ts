import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { describeRealData, realData } from '../../e2e/rig/testing/real-data.ts';
import { useHarness, votes } from './testing/harness.ts';

const { folder, load, read, readFile, valuesOf, encode } = useHarness();
const imdb = { quote: '', nullValue: '\\N' };
const latin1 = (text: string) => Buffer.from(text, 'latin1');

describe('forms of the same file', () => {
  const csv = 'tconst,score\nté,7\ntt2,8\n';
  const json = '{"tconst":"té","score":7}\n{"score":8,"tconst":"tt2"}\n';
  test.each([
    ['plain.csv', csv],
    ['zipped.csv.gz', gzipSync(csv)],
    ['zipped-unnamed', Buffer.concat([gzipSync(csv.slice(0, 9)), gzipSync(csv.slice(9))])],
    ['bom.csv', `\ufeff${csv}`],
    ['utf16.txt', Buffer.from(`\ufeff${csv}`, 'utf16le')],
    ['utf16be.jsonl', Buffer.from(`\ufeff${json}`, 'utf16le').swap16()],
    ['crlf.csv', csv.replaceAll('\n', '\r\n')],
    ['cr.csv', csv.replaceAll('\n', '\r')],
    ['blank.csv', `\n${csv.replaceAll('\n', '\n \n\r\n')}`],
    ['unended.csv', csv.trim()],
    ['semicolons.csv', csv.replaceAll(',', ';')],
    ['sep.csv', `sep=|\n${csv.replaceAll(',', '|')}`],
    ['tabs.csv', csv.replaceAll(',', '\t')],
    ['quoted.tsv', '"tconst"\t"score"\n"té"\t7\n"tt2"\t"8"\n'],
    ['spaced.csv', ' TConst , Score\n"té", 7\n"tt2" , "8"\n'],
    ['typed.csv', 'score, tconst\n7, té\n8,tt2\n'],
    ['joined.csv', 'tconst,score\nté,7\ntconst,score\ntt2,8\n'],
    ['reordered.csv', 'score,tconst,\n7,té,\n8,tt2,,\n'],
    ['headless.tsv', 'té\t7\ntt2\t8\t\tsurplus\n'],
    ['mixed.txt', 'té\t7\n{"tconst":"tt2","score":8}\n'],
    ['json.tsv', json],
    ['tabs.jsonl', '{"tconst":"té","score":7}\ntt2\t8\n'],
  ])('%s', async (name, content) => {
    expect(await readFile(name, content, votes)).toMatchObject({
      rows: [
        ['té', 7, null],
        ['tt2', 8, null],
      ],
      rejected: [],
      warnings: [],
      seen: 2,
    });
  });

  test.each([
    ['cut.csv.gz', gzipSync(csv).subarray(0, -6), /truncated/],
    ['book.xlsx', 'PK\x03\x04rest', /xlsx/],
    ['a.csv.bz2', 'BZh91AY&SY', /bzip2/],
    ['cut.parquet', 'PAR1\x15\0\0\0\0\0\0\0\0\0\0\0', /cut.parquet: this is not a whole, valid Parquet/],
  ])('refuses %s', async (name, content, message) => {
    await expect(readFile(name, content, votes, { maxRejected: 0.5 })).rejects.toMatchObject({
      permanent: true,
      message: expect.stringMatching(message),
    });
  });
});

describe('headers', () => {
  test('are matched by alias, and found under a title', async () => {
    const { rows, warnings } = await readFile('a.csv', 'My votes\nRating,id\n7,tt1\n', votes, {
      aliases: { tconst: ['ID'], score: ['rating'] },
    });
    expect(rows).toEqual([['tt1', 7, null]]);
    expect(warnings).toEqual([expect.stringContaining('one line above the header')]);
  });

  test('must hold a used column that is not null', async () => {
    const content = 'tconst,scor\ntt1,7\n';
    await expect(readFile('a.csv', content, votes)).rejects.toThrow(/no column "score".*"tconst", "scor".*aliases/);
    expect((await readFile('a.csv', content, votes, { used: ['tconst'] })).rows).toEqual([['tt1']]);
  });

  test.each([
    ['a.csv', 'tconst,score,when\ntt1,7,60\n'],
    ['a.jsonl', '{"tconst":"tt1","score":7,"when":60}'],
  ])('in %s, a column that may be there by another name gets a warning', async (name, content) => {
    expect((await readFile(name, content, votes)).warnings).toEqual([
      expect.stringMatching(/no column "time".*"when"/),
    ]);
  });

  test('a row that happens to hold a name is no header', async () => {
    expect((await readFile('a.csv', 'score,7\n', votes)).rows).toEqual([['score', 7, null]]);
  });

  test('format.header decides', async () => {
    expect((await readFile('a.csv', 'a,b\n', 'a text, b text', { format: { header: false } })).rows).toEqual([
      ['a', 'b'],
    ]);
    expect(await readFile('a.csv', 'a,2026\nx,1\n', undefined, { format: { header: true } })).toMatchObject({
      seen: 1,
      types: { a: 'VARCHAR', 2026: 'BIGINT' },
    });
  });
});

describe('quotes', () => {
  const titles = [
    ['tt1', '"Unclosed', '"Unclosed', null],
    ['tt2', '"Giliap"', '"A" and "B"', 1975],
    ['tt3', '"Open', 'x', 1],
    ['tt4', 'A 12"', '"Yes, no"', 2],
    ['tt5', '"Across', 'fields"', 3],
  ];
  const dump = `id\ta\tb\tyear\n${titles.map((row) => row.map((value) => value ?? '\\N').join('\t')).join('\n')}\n`;

  test.each([imdb, {}])("IMDb's are text, with the format %j", async (format) => {
    expect(await readFile('titles.tsv', dump, undefined, { format })).toMatchObject({ rows: titles, warnings: [] });
  });

  test("a pipeline's format for its own files does not spoil a CSV", async () => {
    for (const format of [imdb, { ...imdb, type: 'tsv' as const }, { delimiter: '$%' }]) {
      expect((await readFile('a.csv', 'a,b\n"x,$%y",\\N\n', 'a text, b text', { format })).rows).toEqual([
        ['x,$%y', null],
      ]);
    }
  });

  test('one that may have swallowed a row of TSV gets a warning', async () => {
    const { warnings } = await readFile('a.tsv', 'a\tb\n1\t"x\n2\ty"\n');
    expect(warnings).toEqual([expect.stringMatching(/line 2.*format.quote/)]);
  });

  test.each([
    ['the end', '2,y,2\n'],
    ['a later quoted field', '2,"y",2\n'],
    ['a quote at the end of a field', '2,y,2"\n'],
  ])('in CSV, one left open until %s costs one row', async (_, next) => {
    const { rows, rejected } = await readFile('a.csv', `a,b,c\n1,"x,1\n${next}3,z,3\n`, 'a int, b text');
    expect(rows).toEqual([
      [2, 'y'],
      [3, 'z'],
    ]);
    expect(rejected).toEqual([{ line: 2, raw: '1,"x,1', cause: expect.stringContaining('not closed') }]);
  });
});

describe('rejected rows', () => {
  test('keep their bytes and their true line', async () => {
    const content = latin1('tconst,score,note\r\n"a\r\nb",1,\r\n\r\ntt2,7.5,\r\n\xff,1,\r\ntt4,1,\xff\r\ntt5\r\n');
    const { rows, rejected } = await readFile('a.csv', content, votes, { used: ['tconst', 'score'] });
    expect(rows).toEqual([
      ['a\r\nb', 1],
      ['tt4', 1],
    ]);
    expect(rejected).toEqual([
      { line: 5, raw: 'tt2,7.5,', cause: 'score is "7.5", which is not a whole number that fits integer' },
      { line: 6, raw: '\xff,1,', cause: expect.stringMatching(/^tconst is not valid UTF-8.*format.encoding/) },
      { line: 8, raw: 'tt5', cause: 'score has no value, but is declared "not null"' },
    ]);
  });

  test('a surplus field rejects a row where the job uses the last column, and else warns', async () => {
    const content = 'id,name,city\n1,Smith, John,Oslo\n2,Ng,Rome\n';
    const columns = 'id int, name text, city text';
    expect((await readFile('a.csv', content, columns)).rejected).toMatchObject([{ line: 2, cause: /shifted/ }]);
    expect(await readFile('a.csv', content, columns, { used: ['id'] })).toMatchObject({
      rows: [[1], [2]],
      warnings: [expect.stringContaining('line 2')],
    });
  });

  test('more than the share stops the job', async () => {
    const content = 'tt1\t1\ntt2\tx\ntt3\ty\ntt4\t11\n';
    await expect(readFile('a.tsv', content, votes, { maxRejected: 0.5 })).rejects.toThrow(
      /a.tsv.*3 of its 4 rows.*maxRejected.*\(2 of them\): score is "x"/,
    );
    expect((await readFile('a.tsv', content, votes, { maxRejected: 0.75 })).rows).toHaveLength(1);
  });

  test('lines stay true over many blocks, quoted line breaks and an overlong line', async () => {
    const row = (n: number) => (n % 25_000 === 7 ? 'x,bad' : `${n},"${'é'.repeat(30)}\n${'""'.repeat(20)}"`);
    const body = Array.from({ length: 100_000 }, (_, n) => row(n)).join('\n');
    const path = join(folder({ 'big.csv': `id,text\n${body}\n1,${'y'.repeat(26_000_000)}\nz,\n5,\n` }), 'big.csv');
    const { rejected, seen } = await load(path, 'id int, text varchar');
    expect(rejected.map(({ line }) => line)).toEqual([16, 50_015, 100_014, 150_013, 199_998, 199_999]);
    expect(seen).toBe(100_003);
    expect(await valuesOf('select count(*), count(distinct text) from loaded')).toEqual([[99_997, 1]]);
    expect(await valuesOf('from (select id, lag(id) over () as before from loaded) where id < before')).toEqual([
      [5, 99_999],
    ]);
  });
});

describe('without columns', () => {
  test('types are those that hold every value exactly', async () => {
    const header = 'n,id,zip,mean,long,flag,day,at,late,none,n,';
    const row = '1,9007199254740993,007,1.5,0.12345678901234567891,true,2026-01-31,2026-01-31T14:00:00+02:00,1,,x,y';
    const last = '2,1,1,2,1,False,2026-02-01,2026-02-01,many,,x,y';
    const path = join(folder({ 'a.csv': `${header}\n${`${row}\n`.repeat(50_000)}${last}` }), 'a.csv');
    const { types, rejected } = await load(path);
    expect(types).toEqual({
      ...{ n: 'BIGINT', id: 'BIGINT', zip: 'VARCHAR', mean: 'DOUBLE', long: 'VARCHAR', flag: 'BOOLEAN' },
      ...{ day: 'DATE', at: 'TIMESTAMP', late: 'VARCHAR', none: 'VARCHAR', n_2: 'VARCHAR', column12: 'VARCHAR' },
    });
    expect(rejected).toEqual([]);
    expect(await encode('select id, zip, n_2 from loaded limit 1')).toEqual([
      '{"id":9007199254740993,"zip":"007","n_2":"x"}',
    ]);
  });

  test('JSON keys may come late, nest and change their kind', async () => {
    const content =
      '{"id":"1","tags":[],"user":{"n":1},"odd":1}\n{"ID":"2","tags":["a"],"user":{"m":1.5},"odd":["x"],"late":true}';
    const { types, rows } = await readFile('a.jsonl', content);
    expect(types).toEqual({
      id: 'VARCHAR',
      tags: 'VARCHAR[]',
      user: 'STRUCT("n" BIGINT, "m" DOUBLE)',
      odd: 'JSON',
      late: 'BOOLEAN',
    });
    expect(rows).toEqual([
      ['1', [], { n: 1, m: null }, 1, null],
      ['2', ['a'], { n: null, m: 1.5 }, ['x'], true],
    ]);
  });

  test('a title in place of the header gets a warning', async () => {
    expect((await readFile('a.csv', 'Report,,\n1,2,3\n')).warnings).toEqual([expect.stringContaining('title')]);
  });

  test('a first line with a number is a row', async () => {
    expect(await readFile('a.tsv', 'tt1\t7\ntt2\t8\tx\n')).toMatchObject({
      types: { column1: 'VARCHAR', column2: 'BIGINT', column3: 'VARCHAR' },
      rows: [
        ['tt1', 7, null],
        ['tt2', 8, 'x'],
      ],
    });
  });
});

describeRealData('real files', () => {
  test.each([imdb, {}])("IMDb's titles, with the format %j", async (format) => {
    const path = realData('imdb/mini/title.basics.tsv.gz');
    const lines = gunzipSync(readFileSync(path)).toString().trimEnd().split('\n').slice(1);
    const { rows, rejected, warnings } = await read(path, undefined, { format });
    expect([rejected, warnings, rows.length]).toEqual([[], [], 65_312]);
    expect(rows.filter((row, index) => row.map((value) => value ?? '\\N').join('\t') !== lines[index])).toEqual([]);
  });

  test('tweets with line breaks and long ids', async () => {
    expect(await load(realData('tweets/tweets.csv.gz'))).toMatchObject({ seen: 8318, rejected: [], warnings: [] });
  });

  test('comments whose shifted columns put a word in userID', async () => {
    const { rejected } = await load(realData('comments/comments.csv'), 'articleID varchar, userID bigint');
    expect(rejected.map(({ line }) => line)).toEqual([595, 945, 3495, 3512]);
  });

  test('reviews in a legacy code page', async () => {
    expect(await load(realData('hotels/reviews-legacy-encoding.csv'))).toMatchObject({
      seen: 1628,
      rejected: [],
      warnings: [expect.stringContaining('read as macintosh')],
    });
  });
});

test('does not take whole lines for the first column when the stated delimiter is not in them', async () => {
  const read = (content) =>
    readFile('t.tsv', content, 'id varchar, kind varchar, title varchar', { format: { type: 'tsv' } });
  await expect(read('tt1,movie,Up\ntt2,short,Down\n')).rejects.toThrow(/t.tsv: its lines have one field.*split at ","/);
  expect((await read('tt1;Up\ntt2;Down\n')).warnings).toEqual([expect.stringContaining('split at ";"')]);
  expect((await read('tt1\ntt2\n')).warnings).toEqual([]);
});
