import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { compressionOf } from './compression.ts';
import { useHarness } from './testing/harness.ts';

const { readFile } = useHarness();
const rows = Array.from({ length: 20 }, (_, n) => [n, `word${n % 7}`]);
const text = `n,word\n${rows.join('\n')}\n`;

// The same text, as the bzip2 and zstd tools compress it.
const bzip2 =
  'QlpoMTFBWSZTWX9P3VoAADjZgAAQAAR/4AQBkIAgAGhmbU2jUaTA2mqgAGlBzEp0SQACSRsPrD1uczGYhFIrVqTWZrCJVFSqKxZbbfiEcEJghMEJ+LuSKcKEg/p+6tA=';
const zstd =
  'KLUv/QRY/QIAMkQMEaC1OTjZ7qpa7m4iIsSvij1DYzkmCGSIXr3Xs2O/br3IHZM4c8TvNrvqdqLLMUEAAhMAQIQQhGgxJosB8CDkijGsGKOKMagwA9wAbQAZ4AZoA8gAN0AbKzJ0FS5Ley/U';

async function decompress(archive: Buffer, bytes: Buffer) {
  async function* oneByOne() {
    for (const byte of bytes) yield Buffer.of(byte);
  }
  const chunks: Buffer[] = [];
  for await (const chunk of compressionOf(archive).decompress(oneByOne(), 1024)) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

describe.each([
  ['gzip', 'a.csv.gz', gzipSync(text)],
  ['bzip2', 'a.csv.bz2', Buffer.from(bzip2, 'base64')],
  ['zstd', 'a.csv.zst', Buffer.from(zstd, 'base64')],
])('%s', (codec, name, archive) => {
  test('is read, also where archives were joined', async () => {
    expect((await readFile(name, archive)).rows).toEqual(rows);
    expect((await readFile('unnamed', Buffer.concat([archive, archive]))).rows).toEqual([...rows, ...rows]);
  });

  test('is an error wherever it is cut', async () => {
    await expect(readFile(name, archive.subarray(0, -1))).rejects.toThrow(`the ${codec} archive is truncated`);
    const twice = Buffer.concat([archive, archive]);
    for (let length = 2; length < twice.length; length++) {
      if (length === archive.length) continue;
      await expect(decompress(archive, twice.subarray(0, length)), `${length} bytes`).rejects.toThrow();
    }
  });

  test('never gives other text for a damaged byte', async () => {
    for (const at of archive.keys()) {
      const damaged = Buffer.from(archive);
      damaged[at] ^= 0x10;
      expect(await decompress(archive, damaged).catch(() => text)).toBe(text);
    }
  });
});
