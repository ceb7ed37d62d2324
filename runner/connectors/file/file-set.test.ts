import { execFileSync } from 'node:child_process';
import { rmSync, utimesSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { literal } from '../../duck/quote.ts';
import { useHarness } from '../../formats/testing/harness.ts';

const { database, folder, open } = useHarness();
const columns = 'id integer not null, name varchar';

test.each(['loaded here', 'loaded by another worker'])('finds the line and bytes of rows %s', async (how) => {
  const root = folder({
    'a.csv': 'A title\r\nname,id\r\na,1\r\n\r\nbad,x\r\n"two\r\nlines",2\r\nname,id\r\nc,3\r\n',
    'b.csv': '',
    'c.jsonl.gz': gzipSync('{"id":\n{"id": 4}\n'),
    'd.tsv': '5\te',
  });
  const input = await open(root, columns);
  if (how === 'loaded here') await input.load();
  const a = { kind: 'file', path: join(root, 'a.csv'), delimiter: ',', header: 'name,id' };
  expect(await input.originals(4, 1, 3, 0, 2, 5)).toEqual([
    { kind: 'file', path: join(root, 'd.tsv'), delimiter: '\t', line: 1, raw: '5\te' },
    { ...a, line: 6, raw: '"two\r\nlines",2' },
    { kind: 'file', path: join(root, 'c.jsonl.gz'), line: 2, raw: '{"id": 4}' },
    { ...a, line: 3, raw: 'a,1' },
    { ...a, line: 9, raw: 'c,3' },
    undefined,
  ]);
});

test('reads a text file only once more, however often it is asked', async () => {
  const lines = Array.from({ length: 120_000 }, (_, id) => `${id},name ${id}\n`);
  const path = join(folder({ 'a.csv': `id,name\n${lines.join('')}` }), 'a.csv');
  const input = await open(path, columns);
  await input.load();
  expect(await input.originals(1024)).toMatchObject([{ line: 1026, raw: '1024,name 1024' }]);
  rmSync(path);
  expect(await input.originals(119_999, 1023)).toMatchObject([{ raw: '119999,name 119999' }, { line: 1025 }]);
});

test('finds the rows of Parquet between rejected ones', async () => {
  const path = join(folder(), 'a.parquet');
  await database().run(
    `copy (select if(n % 3 = 0, null, n) as id, 'x' as name from range(60000) t(n)) to ${literal(path)}`,
  );
  const input = await open(path, columns);
  await input.load();
  expect(await input.originals(39_999, 0, 1, 2)).toMatchObject(
    [59_999, 1, 2, 4].map((id) => ({ line: id + 1, raw: `{"id":${id},"name":"x"}` })),
  );
});

test('finds the rows of a pipe', async () => {
  const path = join(folder(), 'pipe');
  execFileSync('mkfifo', [path]);
  const input = await open(path, columns);
  await Promise.all([input.load(), writeFile(path, 'x,a\n2,b\n')]);
  expect(await input.originals(0)).toMatchObject([{ path, line: 2, raw: '2,b' }]);
});

test('gives nothing rather than the row of a file that has changed', async () => {
  const root = folder({ 'a.csv': '1,a\n', 'b.csv': '2,b\n', 'c.csv': '3,c\n' });
  const input = await open(root, columns);
  await input.load();
  writeFileSync(join(root, 'a.csv'), '99,z\n');
  rmSync(join(root, 'b.csv'));
  expect(await input.originals(0, 1, 2)).toMatchObject([undefined, undefined, { raw: '3,c' }]);
});

test('has a version that changes with the files, and only then', async () => {
  const root = folder({ 'a.csv': '1,a\n' });
  const version = async () => (await open(root, columns)).version();
  utimesSync(join(root, 'a.csv'), 0, 0);
  const first = await version();
  expect(await version()).toBe(first);

  const rewrittenInDisguise = () => {
    writeFileSync(join(root, 'a.csv'), '2,b\n');
    utimesSync(join(root, 'a.csv'), 0, 0);
    return version();
  };
  await expect.poll(rewrittenInDisguise).not.toBe(first);
  const second = await version();
  writeFileSync(join(root, 'b.csv'), '');
  expect(await version()).not.toBe(second);
});
