import type { TextStorage } from '../byte-stream.ts';

const lineFeed = 0x0a;
const carriageReturn = 0x0d;

/** Whether a line break can be told, and a decoder started after it, without decoding all that comes before. */
export function hasPlainLineEnds({ encoding }: TextStorage): boolean {
  return /^utf-(8|16[lb]e)$/.test(encoding) || !/^(utf|ucs|unicode|cesu)/.test(encoding);
}

/** Where some lines, in ascending order, start in a file that is not UTF-8. */
export async function storedOffsets(
  chunks: AsyncIterable<Buffer>,
  { encoding, returns }: TextStorage,
  lines: readonly number[],
): Promise<number[]> {
  const isWide = encoding.startsWith('utf-16');
  const isBigEndian = encoding === 'utf-16be';
  const offsets: number[] = [];
  let [position, line, previous, half] = [0, 1, 0, 0];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++, position++) {
      const byte = chunk[at] as number;
      if (isWide && (position & 1) === 0) {
        half = byte;
        continue;
      }
      const unit = !isWide ? byte : isBigEndian ? (half << 8) | byte : (byte << 8) | half;
      const startsLine = previous === lineFeed || (returns && previous === carriageReturn && unit !== lineFeed);
      if (startsLine && ++line === lines[offsets.length]) offsets.push(position - Number(isWide));
      previous = unit;
    }
    if (offsets.length === lines.length) break;
  }
  return offsets;
}
