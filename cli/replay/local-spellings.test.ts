import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useHarness } from '../../runner/formats/testing/harness.ts';
import { withSpellings } from './file-rows.ts';
import { sortRows } from './sorted-rows.ts';

const { folder, database, decode } = useHarness();

async function replayed(text: string, format = {}, time?: string) {
  const file = { path: join(folder({ 'a.txt': text }), 'a.txt'), label: 'a.txt' };
  const files = [await withSpellings(database(), file, format, () => {})];
  const warnings: string[] = [];
  const input = { database: database(), files, format, signal: new AbortController().signal };
  const rows = await sortRows(input, { time, largestRecord: 1000, warn: (message) => void warnings.push(message) });
  const values: string[] = [];
  for await (const records of rows.records()) values.push(...records.map(({ value }) => Buffer.from(value).toString()));
  return { values, warnings, flawed: rows.flawed };
}

test.each([
  ['id;price\n1;1.234\n2;7,5\n', {}, [1234, 7.5]],
  ['id;price\n1;1.234,5\n2;−0,25\n', {}, [1234.5, -0.25]],
  ['id;price\n1;1.234\n2;n/a\n3;7,5\n', {}, [1234, 7.5]],
  ['id;price;tax\n1;1.234;0,5\n', {}, [1234]],
  ['id;price\n1;1.234\n', { decimal: ',' }, [1234]],
  ['id;price\n1;1.234\n', { decimal: '.' }, [1.234]],
  ['id;price\n1;1.234\n2;7.5\n', {}, [1.234, 7.5]],
  ['id,price\n1,"1,234.5"\n2,1.234\n', {}, [1234.5, 1.234]],
  ['1\t1.234\n2\t7,5\n', {}, [1234, 7.5]],
  ['{"id":1,"price":"7,5"}\n{"price":1.234}\n', {}, [7.5, 1.234]],
])('a job reads the records of %j with %j as %j', async (text, format, prices) => {
  const { values } = await replayed(text, format);
  const { rows } = await decode('id integer, price double', values);
  expect(rows.map((row) => row.at(-1))).toEqual(prices);
});

test('a job that expects decimal commas reads the same numbers', async () => {
  const { values } = await replayed('id;price\n1;1,234\n2;7,5\n');
  const { rows } = await decode('price double', values, { format: { decimal: ',' } });
  expect(rows.map((row) => row.at(-1))).toEqual([1.234, 7.5]);
});

test.each([
  ['id;price\n1;1.234\n', /a.txt:2: price is "1.234", which is ambiguous.*Set --decimal to "." or ","/],
  ['id,day\n1,03/04/2026\n', /a.txt:2: day is "03\/04\/2026", which is ambiguous.*Set --date-order to "dmy" or "mdy"/],
])('%j is refused, with the option that decides it', async (text, message) => {
  await expect(replayed(text)).rejects.toThrow(message);
});

test('local dates order the rows, and each rewritten column is named once', async () => {
  const { values, warnings } = await replayed('day;n\n01.02.2026;1\n31.01.2026;2\n', {}, 'day');
  expect(values).toEqual(['{"day":"2026-01-31","n":"2"}', '{"day":"2026-02-01","n":"1"}']);
  expect(warnings).toEqual([expect.stringContaining('day is sent in its plain spelling: "01.02.2026" as 2026-02-01')]);
});

test('codes, prose and plain numbers keep their text', async () => {
  const row = {
    ip: '192.168.100.200',
    version: '1.2.10',
    zip: '007',
    price: '1.50',
    note: '3 beds',
    phone: '555 123 456',
  };
  const text = `${Object.keys(row)}\n${Object.values(row)}\n`;
  expect(await replayed(text)).toEqual({ values: [JSON.stringify(row)], warnings: [] });
});
