import { readFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { decodeText, describeFileError } from '../../runner/manifest/read-text.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';

/** The lines of a text file that fits in memory, plain or gzipped. */
export async function readLines(path: string): Promise<string[]> {
  try {
    const bytes = await readFile(path);
    const isGzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return decodeText(isGzipped ? gunzipSync(bytes) : bytes).split('\n');
  } catch (error) {
    throw new UsageError([`${path}: ${describeFileError(error)}`]);
  }
}
