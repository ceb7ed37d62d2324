import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useHarness } from './testing/harness.ts';

const { folder, load } = useHarness();

test.each([
  ['DE,2020,2021\nFR,1,2\n', 1],
  ['DE,2020,2021\nFR,1990,1995\n', 0],
  ['DE,2020,7\nFR,1,2\n', 0],
])('years that may be the header of %j give %i warnings', async (text, count) => {
  const path = join(folder(), 'years.csv');
  writeFileSync(path, text);
  const { warnings } = await load(path, 'column1 varchar, column2 integer, column3 integer');
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('If these years name the columns')));
});
