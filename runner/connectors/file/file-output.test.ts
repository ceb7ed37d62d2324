import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { literal } from '../../duck/quote.ts';
import { useHarness } from '../../formats/testing/harness.ts';

fc.configureGlobal({ seed: 1 });

const { encode, folder, load, output, read, rowsOf } = useHarness();

async function write(path: string, queries: string[], options = {}) {
  const sink = await output(path, options);
  for (const query of queries) await sink.write(await rowsOf(query), 'one');
  await sink.publish('one');
  await sink.close();
}

const list = (root: string) => readdirSync(root, { recursive: true }).sort();
const text = (...path: string[]) => readFileSync(join(...path), 'utf8');
const numbers = (from: number, to: number) => `select range as n from range(${from}, ${to})`;
const inWindows = (rows: number, windows: number, span = 'null') =>
  `select range as n, range % ${windows} * 600000 as __weir_start, __weir_start + 600000 as __weir_end,
   ${span}::varchar as __weir_span from range(${rows})`;

describe.each(['csv', 'tsv.gz', 'jsonl', 'parquet', 'parquet.gz'])('%s', (extension) => {
  test('many writes make one file, which reads back the same', async () => {
    const columns =
      'n hugeint, mean decimal(3, 1), time timestamp, list struct(t timestamp, sum hugeint)[], text varchar';
    const query = (from: number) =>
      `select 12345678901234567890123456789 + range as n, 7::decimal(3, 1) as mean, epoch_ms(range) as time,
       [{t: time, sum: n}] as list, [e'a\\t"b",\\n', '', null][range % 3 + 1] as text from range(${from}, ${from + 3})`;
    const root = folder();
    const path = join(root, `new [1]/out.${extension}`);
    await write(path, [`${query(0)} limit 0`, query(0), query(3)]);
    expect(list(root)).toEqual(['new [1]', `new [1]/out.${extension}`]);
    expect((await load(path, columns)).rejected).toEqual([]);
    expect(await encode('from loaded')).toEqual(await encode(`${query(0)} union all ${query(3)}`));
  });

  test('no rows give a file with no rows', async () => {
    const path = join(folder(), `out.${extension}`);
    await write(path, [numbers(0, 0)]);
    expect(await read(path)).toMatchObject({ rows: [], types: extension === 'jsonl' ? {} : { n: expect.any(String) } });
  });

  test('each window gets its file, with its rows in order', async () => {
    const root = folder();
    await write(join(root, `{window_start}/to-{window_end}.${extension}`), [inWindows(6, 2)]);
    expect(list(root)).toHaveLength(4);
    const { rows } = await read(join(root, `1970-01-01T00-10-00Z/to-1970-01-01T00-20-00Z.${extension}`));
    expect(rows).toEqual([[1], [3], [5]]);
  });
});

test('any text reads back the same from CSV and TSV', async () => {
  const piece = fc.constantFrom('a', ' ', '"', ',', ';', '\t', '\n', '\r', '\\N', 'é', '{', '1', '|');
  const value = fc.option(fc.string({ unit: piece, maxLength: 4 }));
  const table = fc
    .integer({ min: 1, max: 3 })
    .chain((width) =>
      fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 12 }),
    );
  await fc.assert(
    fc.asyncProperty(table, fc.constantFrom('csv', 'tsv'), async (rows, extension) => {
      const names = ['x', 'y', 'z'].slice(0, rows[0].length);
      const values = rows.map((row) => `(${row.map((cell) => (cell === null ? 'null::varchar' : literal(cell)))})`);
      const path = join(folder(), `out.${extension}`);
      await write(path, [`from (values ${values}) t(${names})`]);
      expect((await read(path, names.map((name) => `${name} varchar`).join())).rows).toEqual(rows);
    }),
    {
      numRuns: 100,
      examples: [
        [
          [
            ['\t\n', null],
            [null, null],
          ],
          'tsv',
        ],
      ],
    },
  );
});

test('the format is honoured, but "no quotes" is not applied to CSV', async () => {
  const root = folder();
  const query = `select 'a,"b' as x, null as y`;
  const format = { quote: '', nullValue: '\\N' };
  await write(join(root, 'a.tsv'), [query], { format });
  await write(join(root, 'a.csv'), [query], { format });
  await write(join(root, 'a.txt'), [query], { format: { type: 'csv', delimiter: ';', quote: "'", header: false } });
  await write(join(root, 'a'), [query], { format });
  expect(list(root).map((name) => text(root, name))).toEqual([
    '{"x":"a,\\"b","y":null}\n',
    'x,y\n"a,""b",\\N\n',
    'x\ty\na,"b\t\\N\n',
    'a,"b;\n',
  ]);
});

test('a folder gets a file for each window, or else parts', async () => {
  const root = folder();
  await write(root, [inWindows(2, 2), inWindows(1, 1, "'1h'")]);
  await write(join(root, 'plain/'), [numbers(0, 1)], { format: { type: 'csv' } });
  await write(join(root, 'spans/{window_end}.csv'), [inWindows(1, 1, "'1h'"), inWindows(1, 1, "'7d'")]);
  expect(list(root)).toEqual([
    '1970-01-01T00-00-00Z_1970-01-01T00-10-00Z.jsonl',
    '1970-01-01T00-00-00Z_1970-01-01T00-10-00Z_1h.jsonl',
    '1970-01-01T00-10-00Z_1970-01-01T00-20-00Z.jsonl',
    'plain',
    'plain/part-00000.csv',
    'spans',
    'spans/1970-01-01T00-10-00Z_1h.csv',
    'spans/1970-01-01T00-10-00Z_7d.csv',
  ]);
});

test('windows larger than a piece, and many windows, lose no row', async () => {
  for (const [rows, windows] of [
    [400_000, 2],
    [1500, 500],
  ]) {
    const root = folder();
    await write(join(root, '{window_start}.csv'), [inWindows(rows, windows)]);
    const expected = (window: number) =>
      Array.from({ length: rows / windows }, (_, n) => `${n * windows + window}\n`).join('');
    expect(list(root).map((name, window) => text(root, name) === `n\n${expected(window)}`)).toEqual(
      Array(windows).fill(true),
    );
  }
});

test('a stream adds a file for each batch with rows, in order', async () => {
  for (const extension of ['csv.gz', 'parquet']) {
    const root = folder();
    const sink = await output(join(root, `out.${extension}`), { bounded: false });
    for (const [batch, from, to] of [
      ['t-9', 0, 2],
      ['t-10', 2, 2],
      ['t-11', 2, 3],
    ] as const) {
      expect(await sink.write(await rowsOf(numbers(from, to)), batch)).toBe(to - from);
      await sink.publish(batch);
    }
    expect(list(root)).toEqual([9, 11].map((n) => expect.stringMatching(`^out-.*Z-t-${n}.${extension}$`)));
    expect((await read(root)).rows).toEqual([[0], [1], [2]]);
  }
});

test('after a crash, another process publishes what was committed and discards the rest', async () => {
  const root = folder();
  const open = (name = 'out.csv') => output(join(root, name), { bounded: false });
  const [crashed, neighbour] = [await open(), await open('other.csv')];
  await crashed.write(await rowsOf(numbers(0, 1)), 'a.1');
  await crashed.write(await rowsOf(numbers(1, 2)), 'a.10');
  await crashed.write(await rowsOf(numbers(2, 3)), 'b.1');
  await neighbour.write(await rowsOf(numbers(3, 4)), 'a.10');
  expect(list(root).filter((name) => !/(^|\/)\.[^/]*$/.test(name))).toEqual([]);

  const [heir, rival] = [await open(), await open()];
  await Promise.all([heir.publish('a.1'), rival.publish('a.1'), heir.publish('unknown')]);
  await heir.publish('a.1');
  await heir.discard((batch) => batch.startsWith('a.'));
  await heir.publish('a.10');
  await heir.write(await rowsOf(numbers(4, 5)), 'b.1');
  await heir.publish('b.1');
  await neighbour.publish('a.10');
  expect(list(root).map((name) => text(root, name))).toEqual(['n\n3\n', 'n\n0\n', 'n\n4\n']);
});

test("a bounded job that fails leaves the last run's file alone", async () => {
  const root = folder({ 'out.csv': 'old' });
  const sink = await output(join(root, 'out.csv'));
  await sink.write(await rowsOf(numbers(0, 1)), 'one');
  await sink.close();
  expect([list(root), text(root, 'out.csv')]).toEqual([['out.csv'], 'old']);
});

test('writes through a link, and into a device', async () => {
  const root = folder({ 'real.csv': 'old' });
  symlinkSync('real.csv', join(root, 'link.csv'));
  await write(join(root, 'link.csv'), [numbers(0, 1)]);
  expect(text(root, 'real.csv')).toBe('n\n0\n');
  await write('/dev/null', [numbers(0, 1)]);
  expect(statSync('/dev/null').isCharacterDevice()).toBe(true);
});

test('refuses a path that cannot work', async () => {
  const root = folder({ file: '' });
  await expect(output(join(root, 'file/out.csv'))).rejects.toMatchObject({ reason: 'CannotWrite', permanent: true });
  await expect(output(join(root, '{windowstart}.csv'))).rejects.toThrow(/Did you mean "window_start"/);
  await expect(output(join(root, 'out.xlsx'))).rejects.toThrow(/does not write .xlsx/);
  await expect(write(join(root, '{span}.csv'), [numbers(0, 1)])).rejects.toThrow(/no step with windows/);
});

test('a negative interval in Parquet is blamed on the value, not on the folder', async () => {
  const writing = write(join(folder(), 'out.parquet'), [`select interval '-1 day' as wait`]);
  await expect(writing).rejects.toMatchObject({
    reason: 'UnwritableValue',
    message: expect.stringContaining('negative interval'),
  });
});
