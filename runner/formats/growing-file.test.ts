import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testFolder } from '../testing/run.ts';
import { growingFile } from './growing-file.ts';

function arriving(text: string) {
  const path = join(testFolder(), 'copy');
  writeFileSync(path, text);
  let end: (error?: Error) => void = () => {};
  const arrival = new Promise<void>((resolve, reject) => {
    end = (error) => (error ? reject(error) : resolve());
  });
  const chunks = growingFile(path, arrival, 4);
  return { path, end, next: async () => (await chunks.next()).value?.toString() };
}

test('chunks come before the file is whole, also when its download starts again', async () => {
  const { path, end, next } = arriving('abcdef');
  expect(await next()).toBe('abcd');
  const second = next();
  writeFileSync(path, 'ab');
  appendFileSync(path, 'cdefghi');
  expect(await second).toBe('efgh');
  appendFileSync(path, 'j');
  end();
  expect([await next(), await next()]).toEqual(['ij', undefined]);
});

test('a download that fails is never taken for the end', async () => {
  const { end, next } = arriving('abcdef');
  await next();
  end(new Error('broken'));
  await expect(next()).rejects.toThrow('broken');
});
