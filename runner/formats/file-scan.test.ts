import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseColumnList } from './column-list.ts';
import { scanFiles } from './file-scan.ts';
import type { Shape } from './shape.ts';
import { useHarness } from './testing/harness.ts';

fc.configureGlobal({ seed: 1 });

const { database, folder, read, shapeOf, valuesOf } = useHarness();
const columns = 'x varchar, y varchar, z double check (z < 5000)';

/** What a scan gives, in the form of a load's outcome, or nothing where it leaves the files to a load. */
async function scanned(paths: readonly string[], options: Partial<Shape>) {
  const { signal } = new AbortController();
  const warnings: string[] = [];
  const context = {
    database: database(),
    signal,
    reject: async () => {},
    progress() {},
    warn: warnings.push.bind(warnings),
  };
  const shape = shapeOf(await parseColumnList(database(), columns, []), options);
  const files = paths.map((path) => ({ path, label: path }));
  const scan = await scanFiles(files, shape, context, 0);
  const seen = await scan?.count(signal);
  const rows = scan && (await valuesOf(scan.query).catch(() => undefined));
  if (seen === undefined || rows?.length !== seen) return undefined;
  scan?.accept(seen);
  return { rows, seen, warnings, rejected: [] };
}

const rarely = <Value>(usual: fc.Arbitrary<Value>, odd: fc.Arbitrary<Value>) =>
  fc.oneof({ weight: 12, arbitrary: usual }, odd);
const text = rarely(
  fc.constantFrom('a', 'é', '', '\\N', 'total', '#a', "'=1", "'b'", ' c ', 'd"e', '"f"', '"g|h"', '"i""j"', '""'),
  fc.oneof(
    fc.constantFrom('"\\N"', '"k\nl"', '{"x":1}', '\ufeffm', '\\"', 'sep=;'),
    fc.string({ unit: fc.constantFrom(...'a" |\n\r\t\0#\\'), maxLength: 4 }),
  ),
);
const number = rarely(
  fc.constantFrom('1', '-2.5', '', '1e3'),
  fc.constantFrom('1.234', '1,5', ' 7', 'z', '9999', '1_0'),
);
const line = rarely(
  fc.tuple(text, text, number).map((fields) => fields.join('|')),
  fc.constantFrom('', '', '', ' ', '||', '""|""|""', '\\N|\\N|\\N', 'x|y|z', '\ufeffx|y|z', 'a|b', 'a|b|1|', 'a|b|1|c'),
);
const opening = fc.constantFrom(
  'x|y|z\n',
  'x|y|z\n',
  '',
  '\ufeffx|y|z\n',
  '\ufeff',
  '"x"|"y"|"z"\n',
  'y|x|other\n',
  'A title\nx|y|z\n',
);
const content = fc
  .tuple(opening, fc.array(line, { minLength: 1, maxLength: 4 }), fc.constantFrom('\n', '\n', '', '\n\n'))
  .map(([start, lines, end]) => start + lines.join('\n') + end);

test('a scan that is trusted gives the rows, count and warnings of a load', async () => {
  const dialects = fc.constantFrom([',', {}], [';', {}], ['\t', {}], ['\t', { quote: '' }], ['\t', { quote: '"' }]);
  const files = fc.array(fc.tuple(content, fc.constantFrom('\n', '\n', '\r\n')), { minLength: 1, maxLength: 2 });
  const uses = fc.constantFrom(['x', 'y', 'z'], ['x'], ['z'], []);
  let compared = 0;
  const property = fc.asyncProperty(dialects, files, uses, async ([delimiter, format], texts, used) => {
    const named = texts.map(([all, lineEnd], index) => [
      `${index}.${delimiter === '\t' ? 'tsv' : 'csv'}`,
      all.replaceAll('|', delimiter).replaceAll('\n', lineEnd),
    ]);
    const root = folder(Object.fromEntries(named));
    const options = { format, used: [...used] };
    const outcome = await scanned(
      named.map(([name = '']) => join(root, name)),
      options,
    );
    if (!outcome) return;
    compared++;
    expect(await read(root, columns, options), JSON.stringify(named)).toMatchObject(outcome);
  });
  await fc.assert(property, { numRuns: Number(process.env.WEIR_PROPERTY_RUNS ?? 300) });
  expect(compared).toBeGreaterThan(30);
});

test('Parquet files are scanned only if they have the same columns, and no bad row', async () => {
  const write = async (...queries: string[]) => {
    const root = folder();
    const paths = queries.map((_, index) => join(root, `${index}.parquet`));
    for (const [index, query] of queries.entries()) await database().run(`copy (${query}) to '${paths[index]}'`);
    return { root, paths };
  };
  const usual = "select 'a' as X, 7 as y, 1.5 as z";
  const alike = await write(usual, 'select null::varchar as X, 8 as y, 2.5 as z');
  const { types, ...loaded } = await read(alike.root, columns);
  expect(await scanned(alike.paths, {})).toEqual(loaded);
  for (const other of ["select 'a' as X, 7.5 as y, 1.5 as z", "select 7 as y, 'a' as X, 1.5 as z"]) {
    expect(await scanned((await write(usual, other)).paths, {})).toBeUndefined();
  }
  expect(await scanned((await write('select 6000 as z')).paths, {})).toBeUndefined();
});
