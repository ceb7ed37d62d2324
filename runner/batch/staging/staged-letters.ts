import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { DeadLetter } from '../../dead-letter.ts';

const lettersAtOnce = 5000;
const bytesAtOnce = 8 * 1024 * 1024;

/** A part's dead letters wait as JSON lines, since only those of the attempt that counts may be kept. */
export function appendLetters(path: string, letters: readonly DeadLetter[]): Promise<void> {
  return appendFile(path, letters.map((letter) => `${JSON.stringify(letter, withBytes)}\n`).join(''));
}

export async function* readLetters(path: string): AsyncIterable<DeadLetter[]> {
  let letters: DeadLetter[] = [];
  let bytes = 0;
  for await (const line of createInterface({ input: createReadStream(path) })) {
    letters.push(
      JSON.parse(line, (_, value) => (value?.base64 === undefined ? value : Buffer.from(value.base64, 'base64'))),
    );
    bytes += line.length;
    if (letters.length < lettersAtOnce && bytes < bytesAtOnce) continue;
    yield letters;
    [letters, bytes] = [[], 0];
  }
  if (letters.length > 0) yield letters;
}

// The holder has the value as it was before a Buffer's own toJSON.
function withBytes(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (original instanceof Uint8Array) return { base64: Buffer.from(original).toString('base64') };
  return value;
}
