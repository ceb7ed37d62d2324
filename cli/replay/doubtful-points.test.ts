import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../runner/duck/database.ts';
import { useHarness } from '../../runner/formats/testing/harness.ts';
import { walkRows } from './file-rows.ts';

const { folder } = useHarness();

test.each([
  ['id;price\n1;7,5\n2;1.234\n', ['on line 3, price']],
  ['id;price\n1;1.234\n', ['on line 2, price']],
  ['id\tprice\n1\t1.234\n2\t7,5\n', ['on line 2, price']],
  ['1;1.234\n2;7,5\n', ['on line 1, column2']],
  ['id;price\n1;1.234\n2;7.5\n', []],
  ['id,price\n1,1.234\n', []],
  ['{"price":1.234}\n', []],
])('replaying %j warns of %j', async (text, places) => {
  const path = join(folder(), 'prices.txt');
  writeFileSync(path, text);
  const warnings: string[] = [];
  const visitor = { row() {}, pause() {}, warn: (message: string) => void warnings.push(message) };
  const database = await Database.open({});
  await walkRows(database, { path, label: path }, {}, visitor).finally(() => database.close());
  expect(warnings.map((warning) => warning.split(' has a point')[0])).toEqual(places);
});
