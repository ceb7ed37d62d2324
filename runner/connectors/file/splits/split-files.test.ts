import { appendFileSync, cpSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { useHarness } from '../../../formats/testing/harness.ts';
import { readersOf, type Terms } from './testing/readers.ts';

const { database, folder } = useHarness();
const columns = 'id integer, note varchar';
const lines = (count: number, line: (id: number) => string = (id) => `${id},${'note'.repeat(20)}`) =>
  Array.from({ length: count }, (_, id) => `${line(id)}\n`).join('');
const csv = (count: number, line?: (id: number) => string) => `id,note\n${lines(count, line)}`;
const at = (path: string, terms: Terms = {}) => readersOf(database(), { kind: 'file', path }, { columns, ...terms });

/** Gives what both ways of reading gave. */
async function expectSame(path: string, count: number, terms?: Terms) {
  const readers = await at(path, terms);
  const splits = await readers.split(count);
  const whole = await readers.whole();
  expect(splits).toHaveLength(count);
  expect(await readers.inSplits(splits)).toEqual(whole);
  return { ...whole, splits };
}

describe('splits are even', () => {
  const small = Object.fromEntries(Array.from({ length: 120 }, (_, index) => [`${100 + index}.csv`, csv(40)]));
  test.each([
    ['many small files', small],
    ['one large file', { 'a.csv': csv(20_000) }],
    ['a large file among small ones', { ...small, '150.csv': csv(60_000) }],
    ['a few files that do not divide', { 'a.csv': csv(5000), 'b.csv': csv(5000), 'c.csv': csv(5000) }],
  ])('over %s', async (_, files) => {
    const splits = await (await at(folder(files))).split(4);
    expect(splits.map(({ share }) => Math.abs(share - 0.25) < 0.02)).toEqual([true, true, true, true]);
    expect(splits.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1, 9);
  });

  test('around a file that cannot be cut, whatever its name', async () => {
    const stored = gzipSync(csv(8000), { level: 0 });
    const root = folder({ 'a.csv': stored, 'b.csv': csv(4000) });
    const { splits } = await expectSame(root, 3);
    expect(splits[0]?.label).toBe(join(root, 'a.csv'));
    expect(splits[1]?.label).toMatch(/b\.csv, bytes 0 to \d+$/);
    expect(splits[1]?.share).toBeCloseTo(splits[2]?.share ?? 0, 1);
  });

  test.each([
    ['no files', {}],
    ['a small file', { 'a.csv': csv(100) }],
    ['a JSON array', { 'a.json': `[\n${lines(20_000, (id) => `{"id":${id}},`)}{"id":0}]` }],
  ])('or there is one, for %s', async (_, files) => {
    expect(await (await at(folder(files))).split(4)).toMatchObject([{ share: 1 }]);
  });
});

describe('what holds for a whole file holds for its pieces:', () => {
  const padded = (text: string) => `${text},${'.'.repeat(100)}`;

  test('the share of rejected rows', async () => {
    const root = folder({ 'a.csv': csv(3000, (id) => padded(id < 1200 ? 'bad' : `${id}`)) });
    expect(await expectSame(root, 4, { maxRejected: 0.5 })).toMatchObject({ letters: { length: 1200 } });
    const { error } = await expectSame(root, 4, { maxRejected: 0.3 });
    expect(error).toMatch(/^TooManyRejected: .*1200 of its 3000 rows/);
  });

  test('an order of dates that only its last row settles', async () => {
    const root = folder({ 'a.csv': csv(3000, (id) => padded(id === 2999 ? '13/04/2026' : '03/04/2026')) });
    const { rows } = await expectSame(root, 3, { columns: 'id date' });
    expect(rows?.[0]).toContain('2026-04-03');
  });

  // The first 4 MiB are plain, so planning sees nothing to settle.
  const late = (first: string, last: string) =>
    `id\tnote\n${lines(6000, (id) => `${id === 0 ? first : id < 5999 ? 1 : last}\t${'.'.repeat(1000)}`)}`;

  test('a code page and a decimal comma that show late', async () => {
    const root = folder({ 'a.tsv': iconv.encode(`${late('1', '7,5')}8\tcafé crème\n`, 'windows-1252') });
    const { rows, warnings } = await expectSame(root, 2, { columns: 'id double, note varchar' });
    expect(rows?.slice(-2)).toEqual([expect.stringContaining('7.5'), expect.stringContaining('café crème')]);
    expect(warnings).toEqual([expect.stringContaining('windows-1252')]);
  });

  test('a point is not read one way in one piece and another way in the next', async () => {
    const readers = await at(folder({ 'a.tsv': late('1.234', '7,5') }), { columns: 'id double' });
    expect(await readers.inSplits(readers.split(2))).toEqual({
      error: expect.stringMatching(/line 2.*format\.decimal/),
    });
  });

  test('a last row of totals, after stretches that DuckDB reads', async () => {
    const root = folder({ 'a.csv': `${csv(2500, (id) => `${id},${'.'.repeat(1000)}`)}Total,5\n` });
    const { warnings } = await expectSame(root, 2, { columns: 'id varchar, note varchar' });
    expect(warnings).toEqual([expect.stringContaining('line 2502, looks like a row of totals')]);
  });

  test('a code page of several bytes', async () => {
    const root = folder({ 'a.txt': iconv.encode(`id|note\r${'1|"ポ表\r示"\r'.repeat(12_000)}`, 'shift_jis') });
    const { rows } = await expectSame(root, 2, { format: { encoding: 'shift_jis' } });
    expect(rows).toHaveLength(12_000);
  });
});

test('Parquet is cut between its row groups', async () => {
  const path = join(folder(), 'things');
  await database().run(`copy (select if(range % 1000 = 7, 'bad', range::varchar) as id, md5(id) as other from range(10240))
    to '${path}' (format parquet, row_group_size 2048)`);
  const { splits, letters, warnings } = await expectSame(path, 3, { traced: true });
  expect(splits[0]?.label).toBe(`${path}, rows 1 to 4096`);
  expect(letters?.at(-1)).toMatchObject({ origin: { line: 10_008 } });
  expect(warnings).toEqual([expect.stringContaining('there is no column "note"')]);
});

describe('after the splits are fixed', () => {
  const then = new Date('2026-01-01');
  async function planned(rows: number) {
    const root = folder({ 'a.csv': csv(rows), 'b.csv': csv(1) });
    const path = join(root, 'a.csv');
    utimesSync(path, then, then);
    const readers = await at(root);
    return { root, path, readers, splits: await readers.split(2) };
  }
  const alter = (path: string) => writeFileSync(path, readFileSync(path, 'latin1').replace('\n1500,', '\n9999,'));

  test.each([
    ['grows', 2000, (path: string) => appendFileSync(path, '1,more\n')],
    ['goes', 2000, rmSync],
    ['changes in one place', 30_000, alter],
    [
      'changes and keeps its time',
      2000,
      (path: string) => {
        alter(path);
        utimesSync(path, then, then);
      },
    ],
  ])('a file that %s fails the run', async (_, rows, change) => {
    const { path, readers, splits } = await planned(rows);
    change(path);
    expect(await readers.inSplits(splits)).toEqual({ error: expect.stringContaining(`InputChanged: ${path} was`) });
  });

  test("a new file is not read, and another pod's copy of the folder is", async () => {
    const { root, readers, splits } = await planned(2000);
    renameSync(root, `${root}-old`);
    cpSync(`${root}-old`, root, { recursive: true });
    writeFileSync(join(root, '0.csv'), csv(5));
    expect(await readers.inSplits(splits)).toMatchObject({ count: 2001 });
  });
});
