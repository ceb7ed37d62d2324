/** A word or a mark, as a 32-bit hash. Stored models are made of these, so a change here needs a new model version. */
export type Token = number;

const basis = 0x811c9dc5 | 0;
const prime = 0x01000193;
const marks = '.,;:!?()\n';
/** Left out of a word, so that "wasn’t", "wasn't" and "wasnt" are one. The last stands for a lost character. */
const silent = "'’‘`´\ufe0f\ufffd";

const extend = (hash: number, code: number): Token => Math.imul(hash ^ code, prime);

export const punctuation: ReadonlySet<Token> = new Set([...marks].map((mark) => extend(basis, mark.charCodeAt(0))));

/** One token for a sequence of two. */
export function pair(first: Token, second: Token): Token {
  const mixed = Math.imul(first ^ (first >>> 15), 0x2c1b3c6d) + second;
  return Math.imul(mixed ^ (mixed >>> 13), 0x297a2d39);
}

/** The words and marks of a text, whatever its case. An emoji is a word, and so is a character of a script without spaces. */
export function tokensOf(text: string): Token[] {
  const lower = text.toLowerCase();
  const tokens: Token[] = [];
  let word = basis;
  for (let at = 0; at < lower.length; at++) {
    const code = lower.charCodeAt(at);
    if ((code >= 97 && code <= 122) || (code >= 48 && code <= 57) || (code >= 0xc0 && code < 0x2000)) {
      word = extend(word, code);
      continue;
    }
    if (code !== 32 && silent.includes(lower.charAt(at))) continue;
    if (word !== basis) tokens.push(word);
    word = basis;
    if (code >= 0x2600) {
      const point = lower.codePointAt(at) as number;
      if (point > 0xffff) at++;
      tokens.push(extend(basis, point));
    } else if (code !== 32 && marks.includes(lower.charAt(at)) && tokens.at(-1) !== extend(basis, code)) {
      tokens.push(extend(basis, code));
    }
  }
  if (word !== basis) tokens.push(word);
  return tokens;
}

/** A map that is quick to say no, as it must for most words and nearly all phrases. */
export class TokenMap<Value> {
  readonly entries: ReadonlyMap<Token, Value>;
  readonly #maybe = new Uint8Array(2 ** 17);

  /** Of two entries for a token, the later counts. */
  constructor(entries: Iterable<readonly [Token, Value]>) {
    this.entries = new Map(entries);
    for (const token of this.entries.keys()) this.#maybe[token >>> 15] = 1;
  }

  get(token: Token): Value | undefined {
    return this.#maybe[token >>> 15] ? this.entries.get(token) : undefined;
  }
}

/** One token for a word or a phrase. */
export function tokenOf(phrase: string): Token {
  return tokensOf(phrase).reduce(pair);
}
