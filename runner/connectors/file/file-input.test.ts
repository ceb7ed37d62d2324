import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { literal } from '../../duck/quote.ts';
import { useHarness } from '../../formats/testing/harness.ts';

const { database, folder, read } = useHarness();
const columns = 'id integer, name varchar';

test('reads a folder or a glob in order, in any format, without hidden files', async () => {
  const root = folder({
    'data (1)/b.jsonl': '{"name":"b","id":2}',
    'data (1)/a.csv': 'name,id\na,1',
    'data (1)/d/e.tsv': '4\td',
    'data (1)/empty.csv': '',
    'data (1)/_SUCCESS': '{"id":9}',
    'data (1)/.hidden.csv': '9,x',
    'data (1)/.staged/a.csv': '9,x',
  });
  await database().run(`copy (select 'c' as NAME, 3 as id) to ${literal(join(root, 'data (1)/c[1].parquet'))}`);
  const all = [
    [1, 'a'],
    [2, 'b'],
    [3, 'c'],
    [4, 'd'],
  ];
  expect((await read(join(root, 'data (1)'), columns)).rows).toEqual(all);
  expect((await read(join(root, 'data (1)/**/*.*'), columns)).rows).toEqual(all);
  expect((await read(join(root, 'data (1)/c[1].parquet'), columns)).rows).toEqual([[3, 'c']]);
  expect(await read(join(root, '*/*.{csv,jsonl,parquet}'))).toMatchObject({
    types: { name: 'VARCHAR', id: 'BIGINT' },
    rows: [
      ['a', 1],
      ['b', 2],
      ['c', 3],
    ],
  });
});

test('a missing file is an error with a suggestion, unless it is optional', async () => {
  const root = folder({ 'votes.tsv': '' });
  await expect(read(join(root, 'vots.tsv'), columns)).rejects.toMatchObject({
    permanent: true,
    message: expect.stringMatching(/things: there is no file .*vots.tsv. Did you mean "votes.tsv"/),
  });
  await expect(read(join(root, '*.csv'), columns)).rejects.toThrow(/no file matches/);
  expect((await read(join(root, '*.csv'), columns, { optional: true })).rows).toEqual([]);
  expect((await read(folder(), columns)).rows).toEqual([]);
});

test('counts rows when no column is used', async () => {
  expect((await read(folder({ 'a.csv': '1,a\nx,b' }), columns, { used: [] })).rows).toEqual([[null], [null]]);
});

test('reads a pipe, also to infer its columns', async () => {
  const path = join(folder(), 'pipe');
  execFileSync('mkfifo', [path]);
  const [{ rows }] = await Promise.all([read(path), writeFile(path, 'id,name\n1,a\n')]);
  expect(rows).toEqual([[1, 'a']]);
});
