import { expect, test } from 'vitest';
import { useHarness } from './testing/harness.ts';

const { readFile } = useHarness();
const column = (name: string, values: string[]) => readFile('a.csv', `${name}\n${values.join('\n')}\n`);

test.each([
  ['part', ['1E5', '2e3', '77']],
  ['version', ['1.10', '1.20']],
  ['appVersion', ['1.0', '2.0']],
  ['Section No', ['1.9', '1.11']],
  ['item_code', ['250.00', '401.90']],
  ['id', ['1.23E+11', '5']],
])('%s with %j stays text', async (name, values) => {
  expect(await column(name, values)).toMatchObject({ rows: values.map((value) => [value]), warnings: [] });
});

test.each([
  ['price', ['1.10', '2.50', '3']],
  ['mass', ['1E5', '2.5']],
  ['mass', ['1e+05', '1e-3', '1.0E5']],
  ['mean', ['12.0', '12.25']],
  ['user_id', ['12.0', '13.0']],
  ['version', ['1', '2']],
  ['release_rate', ['0.5']],
])('%s with %j holds numbers', async (name, values) => {
  expect(await column(name, values)).toMatchObject({ rows: values.map((value) => [Number(value)]), warnings: [] });
});

test('a last zero among uneven decimals is dropped with a warning, if the column is used', async () => {
  const content = 'v,n\n1.9,1\n1.10,2\n';
  expect((await readFile('a.csv', content)).warnings).toEqual([expect.stringContaining('so 1.10 is 1.1.')]);
  expect((await readFile('a.csv', content, undefined, { used: ['n'] })).warnings).toEqual([]);
});

test("JSON's own numbers are numbers under any name", async () => {
  expect((await readFile('a.jsonl', '{"id":1E5,"version":1.10}')).rows).toEqual([[100000, 1.1]]);
});

test.each([
  ['"n","day"\n"7.5","2026-01-31"\n"",""\n" ","2026-02-01"\n'],
  ['"n";"day"\n"7,5";"31.01.2026"\n" ";"01.02.2026"\n'],
])('a blank field does not make a column of %j text', async (content) => {
  const { types, rows, rejected } = await readFile('a.csv', content);
  expect([types, rejected]).toEqual([{ n: 'DOUBLE', day: 'DATE' }, []]);
  expect([rows[0], rows.at(-1)]).toEqual([
    [7.5, '2026-01-31'],
    [null, '2026-02-01'],
  ]);
});
