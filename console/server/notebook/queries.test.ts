import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { Desk, jsonLines } from '../../../e2e/testing/weir.ts';
import { startTestConsole, type TestConsole } from '../testing/console.ts';
import type { SourceColumns, SourceList } from './api.ts';
import { notebookRoutes } from './routes.ts';
import { failureOf, folderWith, manifestOf, resultOf, rowsOf } from './testing/notebook.ts';

const elsewhere = folderWith({ 'private.csv': 'word\nprivate\n', 'rates.tsv': 'city\trate\nOslo\t2\nLima\t3\n' });
const folder = folderWith({
  'sales.csv': 'city,amount\nOslo,5\nLima,7\nOslo,1\n',
  'order.jsonl': '{"id":1}\n',
  'twice.csv': 'a\n1\n',
  'twice.tsv': 'a\n2\n',
  "2026/o'clock $5.csv": 'hour,note\n1,a\n',
  'logs/a.jsonl': '{"n":1}\n',
  'logs/b.jsonl.gz': gzipSync('{"n":2}\n'),
  'dates.csv': 'day,n\n01/02/2026,1\n03/04/2026,2\n',
  'ragged.jsonl': '{"n":1}\n{"n":\n{"n":3}\n',
  'broken.parquet': 'PAR1 and no more',
  '.env.csv': 'word\nprivate\n',
  '.git/config.json': '{"word":"private"}',
  'credentials.csv': 'word\nprivate\n',
  'robot.json': '{"type": "service_account", "private_key": "private"}',
  id_rsa: 'private',
});
symlinkSync(join(elsewhere, 'private.csv'), join(folder, 'link.csv'));
symlinkSync(elsewhere, join(folder, 'linked'));
symlinkSync(join(folder, '.env.csv'), join(folder, 'plain.csv'));
symlinkSync(join(folder, 'sales.csv'), join(folder, 'latest.csv'));

let user: TestConsole;
beforeAll(async () => {
  vi.stubEnv('DATABASE_PASSWORD', 'private');
  const inputs = { rates: join(elsewhere, 'rates.tsv'), absent: join(elsewhere, 'absent.csv') };
  user = await startTestConsole({ folder, inputs, routes: [notebookRoutes] });
});
afterAll(async () => {
  await user.close();
  for (const made of [folder, elsewhere]) rmSync(made, { recursive: true });
});

describe('sources', () => {
  it('are listed under names that a query can use, without what it may not read', async () => {
    const { groups } = await user.json<SourceList>('/api/notebook/sources');
    expect(groups.map(({ kind, sources = [] }) => [kind, sources.map(({ name }) => name)])).toEqual([
      ['inputs', ['rates', 'absent']],
      [
        'folder',
        [
          ...['broken', 'dates', 'latest', "'order.jsonl'", 'ragged', 'sales', "'twice.csv'", "'twice.tsv'"],
          ...["'2026/o''clock $5.csv'", "'logs/a.jsonl'", "'logs/b.jsonl.gz'"],
        ],
      ],
    ]);
  });

  it('give their columns when asked', async () => {
    const { columns } = await user.json<SourceColumns>('/api/notebook/sources/columns?name=sales');
    expect(columns).toEqual([
      { name: 'city', type: 'VARCHAR', kind: 'text' },
      { name: 'amount', type: 'BIGINT', kind: 'number' },
    ]);
    await expect(user.json("/api/notebook/sources/columns?name='link.csv'")).rejects.toThrow(/403.*leads out/);
  });

  it.each([
    ['select sum(amount * rate) from sales join rates using (city)', '33'],
    ["select sum(sales.amount) from './sales.csv'", '13'],
    ['select sum(amount) from sales.csv s where s.amount > 1', '12'],
    ['select sum(amount) from "LATEST"; -- the end', '13'],
    ["select 'é🙂' || sum(n) from 'logs/*'", 'é🙂3'],
    ["select sum(n) from'logs/'", '3'],
    ["select hour from '2026/o''clock $5.csv'", '1'],
    ['select id from "order"', '1'],
    ["select sum(a) from (from 'twice.csv' union all from 'twice.tsv')", '3'],
    ["with sales as (select 1 as amount) select sum(sales.amount) from 'sales.csv'", '13'],
    ['with absent as (from sales) select count(*) from absent', '3'],
    ['with recursive t(n) as (select 1 union all select n + 1 from t where n < 3) select max(n) from t', '3'],
    ["select Oslo from (pivot 'sales.csv' on city using sum(amount))", '6'],
    ["select count(*) from (describe 'sales.csv')", '2'],
    ['select max from (summarize sales) where column_name = $$amount$$', '7'],
    ['-- format: dates.dateOrder=dmy\nselect min(day) from dates', '2026-02-01'],
    ['-- columns: sales=amount decimal(4, 1)\nselect sum(amount) from sales', '13.0'],
  ])('%s', async (sql, value) => {
    expect(await rowsOf(user, sql)).toEqual([[value]]);
  });
});

describe('a result', () => {
  it('keeps every value exact', async () => {
    const values = [
      ['170141183460469231731687303715884105727::hugeint', '170141183460469231731687303715884105727', 'number'],
      ['9007199254740993', '9007199254740993', 'number'],
      ['12345678901234567890.123456789', '12345678901234567890.123456789', 'number'],
      ['0.1::double + 0.2', '0.30000000000000004', 'number'],
      ["'nan'::double", 'nan', 'number'],
      ["timestamp_ns '2026-03-01 10:00:00.123456789'", '2026-03-01T10:00:00.123456789Z', 'time'],
      ["timestamptz '2026-03-01 10:00:00+02'", '2026-03-01T08:00:00Z', 'time'],
      ["{id: 9007199254740993, tags: ['a\"b', null]}", '{"id":9007199254740993,"tags":["a\\"b",null]}', 'nested'],
      ["'\\x00\\xFF'::blob", 'AP8=', 'other'],
      ["'<b>' || chr(0)", '<b>\0', 'text'],
      ['null::boolean', null, 'boolean'],
    ];
    const { rows, columns } = await resultOf(user, `select ${values.map(([sql]) => sql).join(', ')}`);
    expect(rows).toEqual([values.map(([, text]) => text)]);
    expect(columns.map(({ kind }) => kind)).toEqual(values.map(([, , kind]) => kind));
  });

  it('is cut at the limits of rows, of a value and of its size, and says so', async () => {
    const endless = await resultOf(user, 'from range(1_000_000_000_000)');
    expect([endless.rows.length, endless.rows.at(-1), endless.truncated]).toEqual([10_000, ['9999'], true]);
    expect((await resultOf(user, 'from range(10_000)')).truncated).toBe(false);
    const wide = await resultOf(user, "select repeat('x', 10_001) from range(900)");
    expect([wide.rows.length, wide.rows[0]?.[0]?.length, wide.truncated]).toEqual([800, 10_001, true]);
    expect(wide.notices).toEqual(['800 values are cut after 10,000 characters. A download has all of each.']);
  });

  it('tells of rejected rows', async () => {
    const { rows, notices } = await resultOf(user, 'select sum(n) from ragged');
    expect(rows).toEqual([['4']]);
    expect(notices).toEqual([expect.stringMatching(/^ragged: 1 row could not be read.* ragged.jsonl:2: /)]);
  });

  it('takes the first rows of a large file without reading its end', async () => {
    const packed = gzipSync(`id,note\n${`7,${'x'.repeat(200)}\n`.repeat(200_000)}`, { level: 1 });
    writeFileSync(join(folder, 'large.csv.gz'), packed.subarray(0, -100));
    const { rows, notices } = await resultOf(user, 'select id + 1 from large where id > 0 limit 2');
    expect(rows).toEqual([['8'], ['8']]);
    expect(notices).toEqual([expect.stringContaining('its start shows')]);
    const body = { sql: 'select id from large limit 1', format: 'csv' };
    expect(await (await user.fetch('/api/notebook/download', { body })).text()).toBe('id\n7\n');
    expect((await failureOf(user, 'select nte from large limit 2')).message).toContain('Did you mean "note"?');
    expect((await failureOf(user, 'select count(*) from large limit 2')).message).toContain('truncated');
    rmSync(join(folder, 'large.csv.gz'));
  });

  it('reads on where the start of a large file cannot tell', async () => {
    writeFileSync(
      join(folder, 'late.jsonl'),
      `${`{"id":1,"note":"${'x'.repeat(2000)}"}\n`.repeat(11_000)}{"id":"b","extra":5}\n`,
    );
    expect(await rowsOf(user, 'select id from late where note is null limit 1')).toEqual([['b']]);
    expect(await rowsOf(user, 'select extra from late where extra > 1 limit 1')).toEqual([['5']]);
    rmSync(join(folder, 'late.jsonl'));
  });
});

describe('a failure', () => {
  it.each([
    ["select '🙂' from 'sales.csv'\nwhere amont > 1", 'amont', 'Did you mean "amount"?'],
    ["select 1 from sales join '2026/o''clock $5.csv' on hour = 1, sale", 'sale', 'Did you mean "sales"?'],
    ["from 'sale.csv'", "'sale.csv'", 'Did you mean "sales.csv"?'],
    ['from twice', 'twice', "Write 'twice.csv' or 'twice.tsv'."],
    ['select 1 form sales x', 'sales', 'Syntax error'],
    ['select 1;\n-- format: a.header=true\nselect 2', 'select', 'A cell holds one query'],
    ['select city from sales where\n', 'where', 'Syntax error'],
    ['select 1; select 2', 'select', 'A cell holds one query'],
    ['select $least', '$least', 'no parameters'],
    ["from read_csv('sales.csv')", 'read_csv', "from 'sales.csv'"],
    ['-- format: sale.header=false\nfrom sales', '-- format: sale.header=false', 'Did you mean "sales"?'],
    ['-- format: sales.heder=false\nfrom sales', '-- format: sales.heder=false', 'Did you mean "header"?'],
    ['select day + 1 from dates', undefined, '-- format: dates.dateOrder='],
    ['select city::integer from sales', undefined, 'try_cast'],
    ['from broken', undefined, 'not a whole, valid Parquet file'],
    ['from absent', undefined, 'there is no file'],
    ['-- nothing', undefined, 'The query is empty'],
  ])('of %j is placed and explained', async (sql, marked, message) => {
    const failure = await failureOf(user, sql);
    expect(failure.message).toContain(message);
    expect(failure.message).not.toMatch(/\b(step|manifest|sink)\b|--input-format/);
    expect(failure.at && sql.slice(failure.at.from, failure.at.to)).toBe(marked);
  });

  it('counts lines and columns from 1', async () => {
    expect((await failureOf(user, "from 'sales.csv'\n  where '🙂' = cty")).at).toMatchObject({ line: 2, column: 15 });
  });
});

describe('a query cannot', () => {
  const outside = join(elsewhere, 'private.csv');
  const up = `../${basename(elsewhere)}`;

  it.each([
    ...[outside, `${up}/private.csv`, `logs/../${up}/*.csv`, `{${up},logs}/*`, `{${elsewhere},logs}/*`, '~/a.csv'],
    ...['link.csv', 'linked/private.csv', 'linked/*.csv', 'linked/', 'l*/private.csv', '**/*.csv', 'plain.csv'],
    ...['.env.csv', '.git/config.json', '.*.csv', '{.env,sales}.csv', 'credentials.csv', 'robot.json', './id_rsa'],
    `file://${outside}`,
  ])('read %s', async (path) => {
    expect((await failureOf(user, `from '${path}'`)).reason).toBe('forbidden');
  });

  it.each([
    ...['from link', 'from plain', 'from credentials', 'from robot', `pivot '${outside}' on word`],
    ...[`from read_text('${outside}')`, `from glob('${elsewhere}/*')`, `from query('from ''${outside}''')`],
    ...[
      "select getenv('DATABASE_PASSWORD')",
      'from duckdb_settings()',
      'from information_schema.tables',
      'show tables',
    ],
  ])('get round that with %s', async (sql) => {
    expect((await failureOf(user, sql)).message).not.toContain('Conversion');
  });

  it('ask a server, even the console itself', async () => {
    expect((await failureOf(user, `from '${user.url}/a.csv'`)).message).toContain('is an address');
    expect((await failureOf(user, `from read_json('${user.url}/a.json')`)).message).toContain('opens files');
  });

  it('write, and leaves nothing behind', async () => {
    const contents = () => [readdirSync(folder, { recursive: true }), readFileSync(join(folder, 'sales.csv'), 'utf8')];
    const before = contents();
    for (const sql of [
      "copy (select 1) to 'sales.csv'",
      `select 1) limit 0; copy (select 1) to '${folder}/new.csv'; select (1`,
      'create table t as select 1',
      'delete from sales',
      "attach 'new.db'",
      "export database 'dump'",
      'set enable_external_access = true',
      'pragma version',
    ]) {
      expect((await failureOf(user, sql)).reason).toBe('query');
    }
    await resultOf(user, 'from ragged');
    expect(contents()).toEqual(before);
  });
});

describe('a download', () => {
  const sql = `select '=1+1' as "@sum(A1)", -5 as n, 9007199254740993 as big, [1, 2] as list`;
  const download = (format: string, query = sql) =>
    user.fetch('/api/notebook/download', { body: { sql: query, format } });

  it('is safe in a spreadsheet as CSV, and exact as JSON Lines and Parquet', async () => {
    expect(await (await download('csv')).text()).toBe(`'@sum(A1),n,big,list\n'=1+1,-5,9007199254740993,"[1,2]"\n`);
    expect(await (await download('jsonl')).text()).toBe(
      '{"@sum(A1)":"=1+1","n":-5,"big":9007199254740993,"list":[1,2]}\n',
    );
    writeFileSync(join(folder, 'saved.parquet'), Buffer.from(await (await download('parquet')).arrayBuffer()));
    expect(await rowsOf(user, 'from saved')).toEqual([['=1+1', '-5', '9007199254740993', '[1,2]']]);
    rmSync(join(folder, 'saved.parquet'));
  });

  it('has more rows than a cell shows, counts rejected ones, and is refused rather than cut', async () => {
    expect((await (await download('csv', 'from range(20_000)')).text()).split('\n')).toHaveLength(20_002);
    expect((await download('csv', 'from ragged')).headers.get('x-weir-rejected')).toBe('1');
    const refused = await download('csv', 'from range(1_000_001)');
    expect([refused.status, await refused.json()]).toEqual([422, expect.objectContaining({ reason: 'limit' })]);
  });
});

describe('a cell that is saved as a job', () => {
  it('passes weir check, and gives the same answer', async () => {
    const sql = `  -- format: dates.dateOrder=dmy
      select city, sum(amount * rate * hour)::varchar as total, (select min(day)::varchar from dates) as day\t
      from 'sales.csv' join rates using (city), '2026/o''clock $5.csv' group by all order by city;`;
    const { yaml, fileName, kinds } = await manifestOf(user, { sql, name: 'Sales, by Cité!' });
    expect([fileName, kinds]).toEqual(['sales-by-cite.yaml', ['BatchJob']]);
    const desk = new Desk({ [fileName]: yaml });
    const [checked, { stdout }] = await Promise.all([desk.ok('check', fileName), desk.ok('run', fileName)]);
    expect(checked.stderr).not.toMatch(/warning/i);
    const expected = [
      ['Lima', '21', '2026-02-01'],
      ['Oslo', '12', '2026-02-01'],
    ];
    expect([await rowsOf(user, sql), jsonLines(stdout).map(Object.values)]).toEqual([expected, expected]);
  });

  it('is read alike by Kubernetes, and must be a query that runs', async () => {
    const { yaml } = await manifestOf(user, { sql: 'select 1', name: 'no' });
    expect(parse(yaml, { version: '1.1' }).metadata.name).toBe('no');
    await expect(manifestOf(user, { sql: 'select cty from sales', name: 'a' })).rejects.toThrow('Did you mean');
    await expect(manifestOf(user, { sql: 'from sales', name: 'a', kind: 'StreamJob' })).rejects.toThrow('one topic');
  });
});
