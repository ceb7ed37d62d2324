import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { useHarness } from './testing/harness.ts';

const { decode, folder, load, read, readFile, valuesOf, output, rowsOf, open } = useHarness();

describe('the same table', () => {
  const columns = 'id bigint, name varchar, price double, day date';
  const rows = [
    [1, 'Café Zoë', 1234.5, '2026-01-31'],
    [2000, 'It’s Müller', -7.125, '2026-03-04'],
  ];
  const csv = `id,name,price,day\n${rows.join('\n')}\n`;
  const objects = rows.map(([id, name, price, day]) => ({ id, name, price, day }));
  const days = (first, second) => csv.replace('2026-01-31', first).replace('2026-03-04', second);
  const german = 'id;name;price;day\n1;Café Zoë;1.234,5;31.01.2026\n2.000;It’s Müller;-7,125;04.03.2026\n';

  test.each([
    ['UTF-16 without a mark', Buffer.from(csv, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(csv, 'utf16le').swap16()],
    ['UTF-32', iconv.encode(csv, 'utf-32le', { addBOM: true })],
    ['Windows', iconv.encode(csv.replaceAll('\n', '\r\n'), 'windows-1252'), /read as windows-1252.*format.encoding/],
    ['Mac', iconv.encode(csv.replaceAll('\n', '\r'), 'macintosh'), /read as macintosh/],
    ['German', german],
    ['French', german.replace('1.234', '1\u202f234').replace('2.000', '2\u00a0000')],
    ['Swiss', german.replace('1.234,5', "1'234.5").replace('2.000', '2’000').replace('-7,', '−7.')],
    ['thousands commas', csv.replace('1234.5', '"1,234.5"').replace('2000', '"2,000"')],
    ['a padded sep= line', `sep=;;;;\r\n${german}`],
    ['a title', `Sales, by day\n\n${csv}`, /one line above/],
    ['export details', `Report;;;\nExported;01.05.2026;;\n;;;\n${german}`, /2 lines above/],
    ['a repeated header', csv.replace('\n2000', '\n\ufeffid,name,price,day\r\n2000')],
    ['empty rows', `,,,\n${csv.replace('\n2000', '\n,,,\n,\n2000')},,,\r\n`],
    ['header case and spaces', csv.replace('id,name', ' ID ,Name ')],
    ['empty columns beside it', csv.replace(/^(?=.)|(?<=.)$/gm, ',')],
    ['full-width digits', csv.replace('1234.5', '１２３４．５')],
    ['12.0', csv.replace('1,', '1.0,').replace('2000', '2000.0')],
    ['day first', days('31/01/2026', '04/03/2026')],
    ['month first', days('1/31/26', '3/4/26')],
    ['year first', days('2026/01/31', '2026.3.4')],
    ['month names', days('31-Jan-26', '"March 4th, 2026"')],
    ['a JSON array', JSON.stringify(objects)],
    ['an indented array', JSON.stringify(objects, null, 2).replaceAll('\n', '\r\n')],
    ['indented objects', objects.map((object) => JSON.stringify(object, null, 2)).join('\n')],
    [
      'JSON with local dates',
      JSON.stringify(objects).replace('2026-01-31', '31/1/2026').replace('2026-03-04', '4/3/2026'),
    ],
  ])('as %s', async (_, content, warning?) => {
    for (const declared of [columns, undefined]) {
      const { types, ...result } = await readFile('data', content, declared);
      expect(result).toEqual({
        rows,
        rejected: [],
        seen: 2,
        warnings: warning ? [expect.stringMatching(warning)] : [],
      });
      expect(Object.values(types)).toEqual(['BIGINT', 'VARCHAR', 'DOUBLE', 'DATE']);
    }
  });
});

test('a header may have spaces where a name has underscores or none', async () => {
  expect((await readFile('a.csv', 'Star Rating,User ID\n5,7\n', 'userId int, star_rating int')).rows).toEqual([[7, 5]]);
});

test("accountants' negatives need decimals, unlike years", async () => {
  const { rows } = await readFile('a.csv', 'n,year\n"(1,200.50)",(2026)\n0.5-,2026-\n');
  expect(rows).toEqual([
    [-1200.5, '(2026)'],
    [-0.5, '2026-'],
  ]);
});

test('CR ends rows whose cells hold line feeds', async () => {
  expect((await readFile('a.csv', 'a,b\r1,"x\ny\nz\nw"\r2,z')).rows).toEqual([
    [1, 'x\ny\nz\nw'],
    [2, 'z'],
  ]);
});

test('one column of names with commas has no title', async () => {
  expect((await readFile('a.csv', 'name\nSmith, John\nDoe, Jane\nNg, Al\n', undefined)).warnings.join()).not.toMatch(
    /skipped/,
  );
});

test('a row of totals and serial days get a warning', async () => {
  expect((await readFile('a.csv', 'a,n\nx,1\nTotal,1\n')).warnings).toEqual([expect.stringMatching(/line 3.*totals/)]);
  expect((await readFile('a.csv', 'a,t\nx,46053.5\n', 'a text, t timestamp')).warnings).toEqual([
    expect.stringMatching(/serial days/),
  ]);
});

describe('encodings', () => {
  const textOf = async (bytes: Buffer, format = {}) =>
    (await readFile('a.csv', bytes, undefined, { format })).rows[0]?.[1];
  const saved = (text: string, encoding: string) => iconv.encode(`n,text\n1,${text}\n`, encoding);

  test.each([
    [
      'windows-1252',
      ['It’s', '£5', '20 °C', 'Søren José', 'crème bière', 'São João', '“fine” – €5', 'ÉCOLE', 'Straße'],
    ],
    ['macintosh', ['García Muñoz', 'It’s', 'Zürich Köln', 'crème brûlée']],
    ['windows-1250', ['Łódź Wałęsa Książ', 'Dvořák Přerov Děčín Čeněk']],
    ['windows-1251', ['Москва и Санкт-Петербург']],
    ['windows-1253', ['Αθήνα και Θεσσαλονίκη είναι πόλεις της Ελλάδας']],
    ['windows-1254', ['Işık Şişli Ağrı']],
  ])('%s is told from the others', async (encoding, texts) => {
    for (const text of texts) expect(await textOf(saved(text, encoding))).toBe(text);
  });

  test('the Mac has a euro sign', async () => {
    expect(await textOf(Buffer.from('n,text\n1,Caf\x8e \xdb5\n', 'latin1'))).toBe('Café €5');
  });

  test('one that is unclear asks for the setting, which a byte-order mark outranks', async () => {
    await expect(textOf(saved('서울 부산', 'euc-kr'))).rejects.toThrow(/unclear.*format.encoding/);
    expect(await textOf(saved('서울 부산', 'euc-kr'), { encoding: 'EUC-KR' })).toBe('서울 부산');
    expect(await textOf(iconv.encode('n,text\n1,é', 'utf8', { addBOM: true }), { encoding: 'macintosh' })).toBe('é');
    await expect(textOf(saved('x', 'utf8'), { encoding: 'klingon' })).rejects.toThrow(
      /"klingon", which Weir does not know/,
    );
  });

  test('a stray byte in UTF-8 costs its row, and many are refused', async () => {
    const mixed = (times: number) =>
      Buffer.concat([saved('Zoë', 'utf8'), Buffer.from('2,Caf\xe9\n3,Zo\xc3\xab\n'.repeat(times), 'latin1')]);
    expect(await readFile('a.csv', mixed(1))).toMatchObject({
      rows: [
        [1, 'Zoë'],
        [3, 'Zoë'],
      ],
      rejected: [{ line: 3 }],
    });
    await expect(readFile('a.csv', mixed(20), undefined, { maxRejected: 0.5 })).rejects.toThrow(
      /line 3.*format.encoding/,
    );
  });
});

describe('what only the end of a large file shows', () => {
  const large = (header: string, first: string, last: string) => {
    const filler = `;${'x'.repeat(1000)}\n`.repeat(18_000);
    return join(folder({ 'a.csv': Buffer.from(`${header}\n${first}\n${filler}${last}\n`, 'latin1') }), 'a.csv');
  };
  const values = () => valuesOf('select v from loaded where v is not null');

  test.each([
    ['varchar', 'plain', 'Caf\xe9', ['plain', 'Café']],
    ['date', '03/04/2026', '12/25/2026', ['2026-03-04', '2026-12-25']],
    ['double', '1.234', '7,5', [1234, 7.5]],
  ])('holds for its first %s too', async (type, first, last, expected) => {
    const { rejected, seen } = await load(large('v;pad', `${first};x`, `${last};x`), `v ${type}, pad varchar`);
    expect([rejected, seen, (await values()).flat()]).toEqual([[], 18_002, expected]);
  });

  test('stops the job if stored rows would have to change', async () => {
    const content = `v\tpad\n1.234\tx\n${'5\n'.repeat(130_000)}7,5\tx\n`;
    await expect(readFile('a.tsv', content, 'v double, pad text')).rejects.toThrow(/line 2.*format.decimal/);
  });
});

describe('ambiguous values', () => {
  test.each([
    [
      'a,v\nx,03/04/2026\n',
      'date',
      /line 2.*2026-04-03 or 2026-03-04.*format.dateOrder/,
      { dateOrder: 'mdy' },
      '2026-03-04',
    ],
    ['a,v\nx,26/01/31\n', 'date', /format.dateOrder to "dmy" or "ymd"/, { dateOrder: 'ymd' }, '2026-01-31'],
    ['a,v\nx,"1,234"\n', 'double', /line 2.*1234 or 1.234.*format.decimal/, { decimal: '.' }, 1234],
    ['a;v\nx;1,234\n', 'double', /format.decimal/, { decimal: ',' }, 1.234],
    ['a;v\nx;12.000\n', 'integer', /12.000 or 12000.*format.decimal/, { decimal: ',' }, 12_000],
  ])('%j names the setting that decides it', async (content, type, message, format, value) => {
    for (const columns of [`a text, v ${type}`, undefined]) {
      await expect(readFile('a.csv', content, columns)).rejects.toThrow(message);
      expect((await readFile('a.csv', content, columns, { format })).rows).toEqual([['x', value]]);
      expect((await readFile('a.csv', content, columns, { used: ['a'] })).rows).toEqual([['x']]);
    }
  });

  test('are settled by another column, but each file by itself', async () => {
    const files = { 'a.csv': 'a,b\n03/04/2026,13/04/2026\n', 'b.csv': 'a,b\n03/04/2026,04/13/2026\n' };
    expect((await read(folder(files))).rows).toEqual([
      ['2026-04-03', '2026-04-13'],
      ['2026-03-04', '2026-04-13'],
    ]);
  });

  test('are not settled by a column that mixes orders', async () => {
    const content = 'a,v\nx,13/01/2026\nx,01/13/2026\nx,03/04/2026\n';
    expect((await readFile('a.csv', content, 'a text, v date')).rejected).toMatchObject([
      { line: 4, cause: /ambiguous/ },
    ]);
    expect((await readFile('a.csv', content)).types.v).toBe('VARCHAR');
  });

  test('a stray one costs its row, whose neighbours are still found', async () => {
    const content = 'a,v\nx,1.5\n,\ny,"2,5"\na,v\nz,3.125\n';
    const input = await open(join(folder({ 'a.csv': content }), 'a.csv'), 'a text, v double');
    await input.load();
    expect(await valuesOf('from loaded')).toEqual([
      ['x', 1.5],
      ['z', 3.125],
    ]);
    expect(await input.originals(1)).toMatchObject([{ line: 6, raw: 'z,3.125' }]);
  });

  test('one mistyped comma does not turn points into thousands', async () => {
    const content = 'a,v\nx,1.234\nx,2.345\nx,"7,5"\n';
    await expect(readFile('a.csv', content, 'a text, v double')).rejects.toThrow(/line 2.*format.decimal/);
  });

  test('codes stay text, and a point stays a point among commas', async () => {
    const content = 'ip,version,phone,zip,mean\n192.168.100.200,1.10.12,555 123 456,01.5,1.234\n';
    expect((await readFile('a.csv', content)).rows).toEqual([
      ['192.168.100.200', '1.10.12', '555 123 456', '01.5', 1.234],
    ]);
  });

  test('records follow what is stated', async () => {
    const format = { decimal: ',', dateOrder: 'dmy' } as const;
    const { rows, rejections } = await decode('n double, d date', ['1.234,5\t3/4/2026', '{"n":1.234}', '7.5\t'], {
      format,
    });
    expect(rows).toEqual([
      [0, 1234.5, '2026-04-03'],
      [1, 1.234, null],
    ]);
    expect(rejections).toEqual([{ row: 2, cause: 'n is "7.5", which does not fit format.decimal ","' }]);
  });
});

test('times in the usual spellings', async () => {
  const times = [
    '1/31/2026 2:05 PM',
    '2026-01-31 2:05:00 pm',
    '2026/01/31 14:05',
    'Jan 31, 2026 at 2:05 p.m.',
    'Sat, 31 Jan 2026 14:05:00 GMT',
    'Sat Jan 31 15:05:00 +0100 2026',
    '31/Jan/2026:07:05:00 -0700',
  ];
  const content = `n\tat\n${times.map((time) => `1\t${time}\n`).join('')}`;
  for (const columns of ['n int, "at" timestamp', undefined]) {
    expect((await readFile('a.tsv', content, columns)).rows).toEqual(times.map(() => [1, '2026-01-31T14:05:00Z']));
  }
});

test('a JSON array keeps its line numbers, and must be whole', async () => {
  const array = '[\n  {\n    "n": 1\n  },\n  7,\n  {"n": "x"}\n]';
  expect((await readFile('a.json', array, 'n int')).rejected.map(({ line }) => line)).toEqual([5, 6]);
  await expect(readFile('a.json', array.slice(0, -1), 'n int')).rejects.toThrow(/truncated/);
  expect(await readFile('a.json', '[]', 'n int')).toMatchObject({ rows: [], rejected: [] });
});

describe('CSV for spreadsheets', () => {
  const texts = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\t=1', "'=1", "'tis", '-5', '-', '@ada'];
  const query = `select unnest([${texts.map((text) => `'${text.replaceAll("'", "''")}'`)}]) as "=t", -1.5 as n union all select null, null`;
  const written = async (name: string, format = {}, sql = query) => {
    const path = join(folder(), name);
    const sink = await output(path, { format });
    await sink.write(await rowsOf(sql), 'one');
    await sink.publish('one');
    await sink.close();
    return { path, lines: readFileSync(path, 'utf8').trimEnd().split('\n') };
  };

  test('keeps formulas as text and numbers as numbers', async () => {
    const escaped = ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "'\t=1", "''=1", "'tis", '-5', '-', '@ada'];
    expect((await written('a.csv')).lines).toEqual(["'=t,n", ...escaped.map((text) => `${text},-1.5`), '\\N,']);
    expect((await written('a.csv', { escapeFormulas: false })).lines[1]).toBe('=1+1,-1.5');
  });

  test('guards text inside other types too', async () => {
    const sql =
      "select '=1'::enum('=1') as a, union_value(text := '=2') as b, '=3'::variant as c, -interval 1 day as d";
    expect((await written('a.csv', {}, sql)).lines[1]).toBe("'=1,'=2,'=3,-1 day");
  });

  test.each([
    ['a.csv', {}],
    ['a.csv', { escapeFormulas: false }],
    ['a.tsv', {}],
    ['a.tsv', { escapeFormulas: true }],
  ])('%s with %j is read back unchanged', async (name, format) => {
    expect(await read((await written(name, format)).path, undefined, { format })).toMatchObject({
      types: { '=t': 'VARCHAR', n: 'DOUBLE' },
      rows: [...texts.map((text) => [text, -1.5]), [null, null]],
    });
  });
});
