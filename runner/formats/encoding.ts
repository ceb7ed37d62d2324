import { isAscii, isUtf8 } from 'node:buffer';
import { type ByteStream, type DataFile, startsWith, unreadableFile, type Warn, withBytes } from './byte-stream.ts';

const marks: readonly (readonly [mark: string, encoding: string])[] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/** A byte-order mark outranks the stated encoding, which a pipeline may give for its other files. Fills in `found`. */
export async function* inUtf8(
  bytes: ByteStream,
  file: DataFile,
  stated: string | undefined,
  warn: Warn,
  found: { encoding: string; markBytes: number },
): AsyncGenerator<Buffer> {
  const [mark = '', marked] = marks.find(([known]) => startsWith(bytes.head, known)) ?? [];
  const named = stated?.toLowerCase().replace(/^utf-?(8|16)(-sig|-bom)?$/, 'utf-$1');
  const encoding = marked ?? unmarkedUtf16(bytes.head) ?? (named === 'utf-16' ? 'utf-16le' : named);
  const chunks = without(mark.length, bytes.chunks);
  found.markBytes = mark.length;
  found.encoding = encoding ?? 'utf-8';
  yield* encoding === undefined ? detecting(chunks, file, warn, found) : fromEncoding(chunks, encoding, file);
}

export async function* fromEncoding(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
  file: DataFile,
): AsyncGenerator<Buffer> {
  if (encoding === 'utf-8') yield* chunks;
  else if (/^utf-16[lb]e$/.test(encoding)) yield* fromUtf16(chunks, encoding, file);
  else yield* (await import('./code-pages.ts')).fromCodePage(chunks, encoding, file);
}

/** Delimiters, digits and line ends are ASCII in any language, so in UTF-16 they put zeros on one side of the pairs. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const pairs = Math.min(head.length, 4096) >> 1;
  let [little, big, controls] = [0, 0, 0];
  for (let at = 0; at < pairs * 2; at += 2) {
    const [first = 0, second = 0] = [head[at], head[at + 1]];
    if (first + second < 9) controls++;
    else if (second === 0) little++;
    else if (first === 0) big++;
  }
  if (controls > 0 || Math.max(little, big) < Math.max(3, pairs / 8, Math.min(little, big) * 8)) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

/**
 * ASCII is the same in UTF-8 and in every code page, so nothing needs deciding before the first other byte, however
 * late it comes. If its chunk is not UTF-8, the whole file is looked at.
 */
async function* detecting(
  chunks: AsyncGenerator<Buffer>,
  file: DataFile,
  warn: Warn,
  found: { encoding: string },
): AsyncGenerator<Buffer> {
  for (let next = await chunks.next(); !next.done; next = await chunks.next()) {
    if (isAscii(next.value)) {
      yield next.value;
      continue;
    }
    const following = await chunks.next();
    const start = following.done ? [next.value] : [next.value, following.value];
    async function* rest() {
      yield* start;
      yield* chunks;
    }
    const seen = Buffer.concat(start);
    if (isUtf8(following.done ? seen : withoutLastCharacter(seen))) return yield* rest();
    const { detectCodePage } = await import('./code-pages.ts');
    found.encoding = (await withBytes(file, (all) => detectCodePage(all.chunks, file, warn))) ?? 'utf-8';
    return yield* fromEncoding(rest(), found.encoding, file);
  }
}

function withoutLastCharacter(bytes: Buffer): Buffer {
  let end = bytes.length - 1;
  while (end > bytes.length - 4 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  return bytes.subarray(0, end);
}

async function* fromUtf16(chunks: AsyncIterable<Buffer>, encoding: string, file: DataFile): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer) => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (error) {
      throw unreadableFile(file, 'it is in UTF-16, but is truncated or damaged. Save it again as UTF-8.', error);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

async function* without(leading: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let skip = leading;
  for await (const chunk of chunks) {
    yield chunk.subarray(skip);
    skip = 0;
  }
}
