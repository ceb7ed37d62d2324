import { expect, test } from 'vitest';
import { mostManifestBytes, readUpToLimit } from './limits.ts';
import { parseDocuments } from './yaml-document.ts';

test('stops reading what has no end', async () => {
  async function* endless() {
    for (;;) yield Buffer.alloc(65_536);
  }
  expect((await readUpToLimit(endless())).length).toBe(mostManifestBytes + 65_536);
});

test.each([
  ['brackets', (depth: number) => `${'['.repeat(depth)}1${']'.repeat(depth)}`],
  ['dashes', (depth: number) => `${'- '.repeat(depth)}1`],
  [
    'indents',
    (depth: number) => `${Array.from({ length: depth }, (_, level) => `${' '.repeat(level)}a:`).join('\n')} 1`,
  ],
])('takes %s 64 deep, and no deeper', (_, nested) => {
  expect(parseDocuments(nested(64), 'a.yaml')).toHaveLength(1);
  for (const depth of [65, 5000])
    expect(() => parseDocuments(nested(depth), 'a.yaml')).toThrow(/a.yaml:\d+: .*more than 64 deep/);
});
