import { type Lexicon, opinionOf, scoreOf } from './opinion.ts';
import { pair, type Token, tokensOf } from './tokens.ts';

const slotBits = 18;
export const slotCount = 2 ** slotBits;

/** A sparse vector, in the first `count` places of two arrays. No slot comes twice. */
export interface Features {
  readonly count: number;
  readonly slots: Int32Array;
  readonly values: Float64Array;
}

/** Each starts the hash of one kind of feature. */
const kinds = { negated: 1, bias: 2, length: 3, score: 4, band: 5, valence: 6, first: 7, last: 8 } as const;
const pairWeight = 0.7;
const summaryWeight = 0.4;

/**
 * Turns a text into what a model sees: its words, its pairs of words, and what the lexicon makes of it, which carries a model
 * over words that it met too seldom. Stored models depend on all of it.
 */
export class FeatureReader {
  readonly #lexicon: Lexicon;
  readonly #taken = new Uint8Array(slotCount);
  readonly #slots = new Int32Array(slotCount);
  readonly #values = new Float64Array(slotCount);

  constructor(lexicon: Lexicon) {
    this.#lexicon = lexicon;
  }

  /** The result is good until the next call. */
  read(text: string): Features {
    const taken = this.#taken;
    const slots = this.#slots;
    const values = this.#values;
    let count = 0;
    const add = (token: Token, value: number): void => {
      const slot = Math.imul(token, 0x9e3779b1) >>> (32 - slotBits);
      if (taken[slot]) return;
      taken[slot] = 1;
      slots[count] = slot;
      values[count++] = value;
    };

    const tokens = tokensOf(text);
    const { valences, negated } = opinionOf(tokens, this.#lexicon);
    const score = scoreOf(valences);
    add(pair(kinds.bias, 0), summaryWeight);
    add(pair(kinds.length, Math.clz32(tokens.length)), summaryWeight);
    add(pair(kinds.score, 0), (summaryWeight * score) / 2);
    add(pair(kinds.band, Math.round(2 * score)), summaryWeight);
    if (valences.length > 0) {
      const levels = valences.map(Math.round);
      add(pair(kinds.first, levels[0] as number), summaryWeight / 2);
      add(pair(kinds.last, levels.at(-1) as number), summaryWeight / 2);
      const counts = new Map<number, number>();
      for (const level of levels) counts.set(level, (counts.get(level) ?? 0) + 1);
      for (const [level, times] of counts) add(pair(kinds.valence, level), (summaryWeight * Math.sqrt(times)) / 2);
    }

    // A long review says more than a short one, but not in proportion.
    const weight = (tokens.length + 5) ** -0.3;
    let previous = 0;
    for (let at = 0; at < tokens.length; at++) {
      const token = tokens[at] as Token;
      add(negated[at] ? pair(kinds.negated, token) : token, weight);
      add(pair(previous, token), weight * pairWeight);
      previous = token;
    }

    for (let index = 0; index < count; index++) taken[slots[index] as number] = 0;
    return { count, slots, values };
  }
}
