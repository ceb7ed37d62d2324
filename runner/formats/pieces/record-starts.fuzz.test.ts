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
      search.end();
      const starts = [{ offset: 0, line: 1 }, ...search.found];
      const pieces = starts.map(({ offset, line }, index) =>
        recordsOf(bytes.subarray(offset, starts[index + 1]?.offset), { ...layout, firstLine: line }),
      );
      expect((await Promise.all(pieces)).flat()).toEqual(await recordsOf(bytes, layout));
      cuts += search.found.length;
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 3000 });
  expect(cuts).toBeGreaterThan(5000);
});
