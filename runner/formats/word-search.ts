// These test four bytes at once. Subtracting n from each byte of a word sets the top bit of the first byte that was
// below n, and a byte equals another where their xor is below 1.

const ones = 0x01010101;
const topBits = 0x80808080 | 0;

/** The position of the first byte that is `one` or `other`, or `end`. */
export function findEither(view: DataView, start: number, end: number, one: number, other: number): number {
  const ofOne = Math.imul(one, ones);
  const ofOther = Math.imul(other, ones);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    const hits = below(word ^ ofOne, ones) | below(word ^ ofOther, ones);
    if (hits !== 0) return at + firstHit(hits);
  }
  while (at < end && view.getUint8(at) !== one && view.getUint8(at) !== other) at++;
  return at;
}

/** The position of the first quote, backslash or control character, or `end`. */
export function findEndOfPlainJson(view: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const hits = specialInJson(view.getInt32(at, true));
    if (hits !== 0) return at + firstHit(hits);
  }
  for (; at < end; at++) {
    const byte = view.getUint8(at);
    if (byte === 0x22 || byte === 0x5c || byte < 0x20) break;
  }
  return at;
}

/** How many bytes of a word come before the first quote, backslash or control character. */
export function endsPlainJson(word: number): number {
  const hits = specialInJson(word);
  return hits === 0 ? 4 : firstHit(hits);
}

/** How often a byte occurs. The native search is as fast as a test of words here. */
export function countOf(bytes: Buffer, byte: number): number {
  let count = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) count++;
  return count;
}

/** Flipping one bit puts the quote, 0x22, right after the control characters, and leaves those among themselves. */
function specialInJson(word: number): number {
  return (((word ^ 0x02020202) - 0x21212121) | 0 | (((word ^ 0x5c5c5c5c) - ones) | 0)) & ~word & topBits;
}

function below(word: number, bounds: number): number {
  return ((word - bounds) | 0) & ~word & topBits;
}

function firstHit(hits: number): number {
  return (31 - Math.clz32(hits & (0 - hits))) >> 3;
}
