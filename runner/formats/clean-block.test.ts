import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cleanLinesOf, csvOptions } from './clean-block.ts';
import { dialectOf } from './dialect.ts';
import { Kind } from './fields.ts';
import type { Layout } from './layout.ts';
import { useHarness, votes } from './testing/harness.ts';
import { TextWalker } from './text-walker.ts';

fc.configureGlobal({ seed: 1 });

const { database, folder, load, valuesOf } = useHarness();

async function scanned(bytes: Buffer, layout: Layout) {
  const rows: unknown[] = [];
  async function* chunks() {
    yield bytes;
  }
  await new TextWalker(layout, {
    beginBlock: () => {},
    endBlock: async () => {},
    record: (fields, _start, _end, _line, cause) => {
      const texts = fields.texts(bytes).map((text, index) => (fields.kinds[index] === Kind.null ? null : text));
      while (texts.length > 3 && texts.at(-1) === null) texts.pop();
      rows.push(cause ?? texts);
    },
  }).walk({ head: bytes, whole: true, chunks: chunks() });
  return rows;
}

test('what DuckDB reads of a clean block is what the scanner reads', async () => {
  const formats = fc.constantFrom([',', {}], ['\t', {}], ['\t', { quote: '' }], ['\t', { quote: '"' }]);
  const field = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom('a', '', '\\N', '"b"', '"c|d"', '"e""f"', '""', '"\\N"', '"g\nh"') },
    { weight: 1, arbitrary: fc.string({ unit: fc.constantFrom(...'a" |\n\r#\\é'), maxLength: 4 }) },
  );
  const lines = fc.array(fc.tuple(field, field, field), { minLength: 1, maxLength: 3 });
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(
      formats,
      lines,
      fc.constantFrom('\n', '\r\n'),
      fc.nat(3),
      async ([delimiter, format], rows, lineEnd, cut) => {
        const text = rows.map((row) => `${row.join('|')}\n`).join('');
        const bytes = Buffer.from(
          (cut ? text : text.slice(0, -1)).replaceAll('|', delimiter).replaceAll('\n', lineEnd),
        );
        const layout: Layout = {
          ...{ format, json: 'none', header: ['x', 'y', 'z'], bodyStart: 0, warnings: [] },
          ...{ dialect: dialectOf(format, delimiter), expected: { width: 3, dump: false } },
        };
        const clean = cleanLinesOf(bytes, layout);
        const positions = cut === 1 ? [0] : [0, 1, 2];
        const fields = positions.map((position) => `nullif(field${position}, '\\N')`);
        const options = `${csvOptions(layout, 3)}, header = false, auto_detect = false`;
        const query =
          clean && `select ${fields} from read_csv('${join(folder({ block: bytes }), 'block')}', ${options})`;
        const result =
          query &&
          (await database()
            .read(query)
            .catch(() => undefined));
        if (!result || result.currentRowCount !== clean.rows) return;
        compared++;
        const expected = (await scanned(bytes, layout)).map((row) =>
          row.length === 3 ? row.slice(0, positions.length) : row,
        );
        expect(result.getRows(), JSON.stringify(bytes.toString())).toEqual(expected);
      },
    ),
    { numRuns: 600 },
  );
  expect(compared).toBeGreaterThan(50);
});

test('a large file gives the same rows and lines whether its stretches are clean or not', async () => {
  const rows = 400_000;
  const line = (n: number) => `tt${n}\t${n === rows - 5 ? 11 : n % 11}\t\t${'.'.repeat(40)}\n`;
  const content = `tconst\tscore\ttime\tnote\n${Array.from({ length: rows }, (_, n) => line(n)).join('')}`;
  const { rejected, seen } = await load(join(folder({ 'votes.tsv': content }), 'votes.tsv'), votes);
  expect([seen, rejected.map((row) => row.line)]).toEqual([rows, [rows - 3]]);
  const inPlace = `tconst = 'tt' || if(rowid < ${rows - 5}, rowid, rowid + 1)`;
  expect(await valuesOf(`select count(*), count_if(${inPlace}) from loaded`)).toEqual([[rows - 1, rows - 1]]);
});
