import type { Client } from 'cassandra-driver';

/** The tokens above `start`, up to and including `end`. */
export interface TokenRange {
  readonly start: bigint;
  readonly end: bigint;
}

/** No row has the lowest token, so no range needs to wrap around. */
export const wholeRing: TokenRange = { start: -(2n ** 63n), end: 2n ** 63n - 1n };
const firstWidth = 2n ** 56n;

/** The nodes' tokens. Nothing with another partitioner. */
export function murmurRing({ metadata }: Client): bigint[] | undefined {
  const tokens = [...metadata.getTokenRanges()].map(({ end }) => end);
  return tokens[0]?.constructor.name === 'Murmur3Token' ? tokens.map((token) => BigInt(token.toString())) : undefined;
}

/**
 * Cuts an arc of Murmur3's ring into ranges, from low to high. None spans two nodes, and each is cut to hold about one page by
 * the rows seen so far. So they can be fetched side by side and used in order, with few pages waiting.
 */
export class RangeCutter {
  readonly #ends: bigint[];
  #position: bigint;
  #covered = 0n;
  #rows = 0n;

  /** Takes the nodes' tokens. */
  constructor(ring: readonly bigint[], { start, end } = wholeRing) {
    const within = [...new Set([...ring, end])].filter((token) => token > start && token <= end);
    this.#ends = within.sort((a, b) => (a < b ? 1 : -1));
    this.#position = start;
  }

  next(wantedRows: number): TokenRange | undefined {
    const [start, limit] = [this.#position, this.#ends.at(-1)];
    if (limit === undefined) return undefined;
    // A few rows say little about a table, so the guess errs towards narrow ranges.
    const width = this.#covered === 0n ? firstWidth : (this.#covered * BigInt(wantedRows)) / (this.#rows + 16n) + 1n;
    this.#position = start + width < limit ? start + width : (this.#ends.pop() as bigint);
    return { start, end: this.#position };
  }

  /** Takes note of a range that was read to its end. */
  record({ start, end }: TokenRange, rows: number): void {
    this.#covered += end - start;
    this.#rows += BigInt(rows);
  }
}
