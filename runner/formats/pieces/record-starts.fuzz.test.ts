import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Layout } from '../layout.ts';
import { TextWalker } from '../text-walker.ts';
import { RecordStarts } from './record-starts.ts';

const noise = fc.string({
  unit: fc.constantFrom(...'aa,,\t""""\n\n\n\r :é', '::', '"\n', ',"', '\t"', '{"a":"', '"}', '\\N'),
  maxLength: 60,
  size: 'max',
});
const layouts: fc.Arbitrary<Layout> = fc.record({
  format: fc.constant({}),
  json: fc.constantFrom('none', 'none', 'some', 'most', 'all'),
  dialect: fc.record({
    delimiter: fc.constantFrom(',', '\t', '::', ' '),
    quote: fc.constantFrom('"', '"', '"', ''),
    quoteMayBeText: fc.boolean(),
    nullValue: fc.constant('\\N'),
  }),
  expected: fc.record({ width: fc.nat(3), dump: fc.boolean() }),
  bodyStart: fc.constant(0),
  warnings: fc.constant([]),
});

async function recordsOf(bytes: Buffer, layout: Layout) {
  const records: unknown[] = [];
  let block = bytes;
  async function* chunks() {
    yield bytes;
  }
  await new TextWalker(layout, {
    beginBlock: (next) => {
      block = next;
    },
    record: (fields, start, end, line, cause) =>
      records.push([line, block.toString('utf8', start, end), cause ?? fields.texts(block)]),
    endBlock: async () => {},
  }).walk({ head: bytes, whole: true, chunks: chunks() });
  return records;
}

test('text that is cut at the starts gives the same records on the same lines', async () => {
  let cuts = 0;
  const sizes = fc.integer({ min: 1, max: 30 });
  const property = fc.asyncProperty(
    noise,
    layouts,
    sizes,
    fc.constantFrom(1, 1, 7),
    async (text, layout, size, spacing) => {
      const bytes = Buffer.from(text);
      const search = new RecordStarts(layout, spacing);
      for (let at = 0; at < bytes.length; at += size) search.add(bytes.subarray(at, at + size));
      const starts = [{ offset: 0, line: 1 }, ...search.end()];
      const pieces = starts.map(({ offset, line }, index) =>
        recordsOf(bytes.subarray(offset, starts[index + 1]?.offset), { ...layout, firstLine: line }),
      );
      expect((await Promise.all(pieces)).flat()).toEqual(await recordsOf(bytes, layout));
      cuts += starts.length - 1;
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 3000 });
  expect(cuts).toBeGreaterThan(5000);
});

test('a quote that is never closed leaves a text fit to cut, but a record that is too long does not', () => {
  const [layout] = fc.sample(layouts, { seed: 1, numRuns: 1 });
  const dialect = { delimiter: ',', quote: '"', quoteMayBeText: false, nullValue: '' };
  const rows = Buffer.from(`1,${'.'.repeat(1021)}\n`.repeat(4096));
  function startsWith(later: string) {
    const search = new RecordStarts({ ...layout, json: 'none', dialect }, 2 * rows.length);
    for (const chunk of ['1,"\n', rows, rows, rows, rows, rows, later, rows]) search.add(Buffer.from(chunk));
    return search.end().map(({ line }) => line);
  }
  expect(startsWith('\n')).toEqual([8194, 16_386]);
  expect(startsWith('"\n')).toEqual([]);
});
