import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { JobError } from '../../../errors.ts';
import { useHarness } from '../../../formats/testing/harness.ts';
import { readersOf } from './testing/readers.ts';

const { database, folder } = useHarness();
const oneOf = fc.constantFrom;

// A bar stands for the delimiter.
const text = oneOf(
  ...['plain', 'plain', 'café crème', '', '\\N', "'=1", '"a|b"', '"two\nlines"', '"x\n7|8|rows\n9|1|y"', '"a ""b""\n"'],
  ...['"open', 'shut"', '5" disk', '""', ' "spaced\n" ', '"a"b', '"\n\n"', 'more|fields'],
);
const delimitedLine = fc.oneof(
  {
    weight: 8,
    arbitrary: fc
      .tuple(oneOf('1', '22', '333', '4', 'x', ''), oneOf('7', '8', '', '1.5', '2,5'), text)
      .map((fields) => fields.join('|')),
  },
  oneOf('', '||', 'id|n|note', '\ufeffid|n|note', 'Total|9|', '# a remark', '5', '{"id":6,"note":"a, \\"b"}'),
);
const jsonLine = oneOf(
  ...['{"id":1,"n":2,"note":"é"}', '{"key":2,"note":"a\\nb"}', '{"id":"x"}', '{"id":3,"nte":" "}', '{"id":', ''],
  ...['4\t5\t"two\nlines"', '{"id":5,"n":"2,5"}', '6: said "so'],
);
const lines = (line: fc.Arbitrary<string>) => fc.array(line, { minLength: 2, maxLength: 25, size: 'max' });
const delimitedFile = fc.record({
  extension: oneOf('csv', 'txt'),
  top: oneOf('id|n|note\n', 'id|n|note\n', '"key"|"n"|"note"\n', 'n|id|remark\n', 'A title\nid|n|note\n', ''),
  lines: lines(delimitedLine),
});
const jsonFile = fc.record({ extension: oneOf('jsonl', 'txt'), top: oneOf('', '1: hello\n'), lines: lines(jsonLine) });
const file = fc.record({
  content: fc.oneof({ weight: 4, arbitrary: delimitedFile }, jsonFile),
  lineEnd: oneOf('\n', '\n', '\r\n', '\r'),
  isClosed: fc.boolean(),
  encoding: oneOf('utf-8', 'utf-8', 'utf-8', 'windows-1252', 'utf-16le', 'utf-16be'),
  addBOM: fc.boolean(),
});
const input = fc.record({
  files: fc.array(file, { minLength: 1, maxLength: 2 }),
  delimiter: oneOf(',', ',', '\t', '\t', ';', '::'),
  format: oneOf({}, {}, {}, { quote: '' }, { quote: '"' }, { template: '{id}: {note}' }),
  columns: oneOf('id integer not null, n double, note varchar', 'id varchar, n varchar, note varchar', undefined),
  maxRejected: oneOf(1, 1, 0.3),
  count: fc.integer({ min: 2, max: 9 }),
});

test('splits give the rows, letters, warnings and verdict of one load', async () => {
  let cut = 0;
  const property = fc.asyncProperty(input, async ({ files, delimiter, format, count, ...terms }) => {
    const written = files.map(({ content, lineEnd, isClosed, encoding, addBOM }, index) => {
      const all = content.top + content.lines.join('\n') + (isClosed ? '\n' : '');
      const bytes = iconv.encode(all.replaceAll('|', delimiter).replaceAll('\n', lineEnd), encoding, { addBOM });
      return [`${index}.${content.extension}`, bytes];
    });
    const readers = await readersOf(
      database(),
      { kind: 'file', path: folder(Object.fromEntries(written)) },
      {
        ...terms,
        format: { ...format, ...(delimiter === '::' && { delimiter }) },
        aliases: { id: ['key'] },
        traced: true,
      },
    ).catch((error) => (error instanceof JobError ? undefined : Promise.reject(error)));
    if (!readers) return;
    const whole = await readers.whole();
    const splits = readers.splitFinely(count);
    const parted = await readers.inSplits(splits);
    // Where two files are at fault, either may be named.
    if ('error' in whole && files.length > 1) expect(parted).toHaveProperty('error');
    else expect(parted).toEqual(whole);
    if ('rows' in whole && (await splits).length > files.length) cut++;
  });
  await fc.assert(property, { seed: 8, numRuns: 40 });
  expect(cut).toBeGreaterThan(15);
});
