import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { testFolder } from '../../../runner/testing/run.ts';
import { cutFiles } from './cut-files.ts';

const lines = (count: number) => `n\n${Array.from({ length: count }, (_, index) => `${index}\n`).join('')}`;

async function cut(files: Record<string, string | Buffer>, rows: number) {
  const [folder, sample] = [testFolder(), testFolder()];
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const isCut = await cutFiles(paths, rows, sample, new AbortController().signal);
  return { isCut, contents: readdirSync(sample).map((name) => readFileSync(join(sample, name))) };
}

it('takes a share of each file, with its header and its compression', async () => {
  const { isCut, contents } = await cut({ 'a.csv': lines(50_000), 'b.csv.gz': gzipSync(lines(50_000)) }, 40_000);
  expect(isCut).toBe(true);
  expect([String(contents[0]), String(gunzipSync(contents[1] as Buffer))]).toEqual([lines(20_000), lines(20_000)]);
});

it('leaves whole what is short, damaged, or not lines of bytes', async () => {
  const files = {
    'a.csv': Buffer.from(lines(3)),
    'b.csv.gz': Buffer.from(lines(900)),
    'c.json': Buffer.from(lines(900)),
    'd.csv': Buffer.from(lines(900), 'utf16le'),
  };
  expect(await cut(files, 400)).toEqual({ isCut: false, contents: Object.values(files) });
});
