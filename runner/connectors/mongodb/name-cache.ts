import type { Elements } from './elements.ts';

interface KnownName<Meaning> {
  readonly name: Buffer;
  /** The name and its final zero, four bytes at a time. Of the last word, only the bits in `mask` count. */
  readonly words: readonly number[];
  readonly mask: number;
  readonly meaning: Meaning;
}

const namesOfPosition = 8;

/** Remembers what field names stand for. Documents mostly repeat one of a few orders, so a name is seldom decoded. */
export class NameCache<Meaning> {
  readonly #known: KnownName<Meaning>[][] = [];
  readonly #find: (name: string) => Meaning;

  constructor(find: (name: string) => Meaning) {
    this.#find = find;
  }

  get(field: Elements, position: number): Meaning {
    this.#known[position] ??= [];
    const candidates = this.#known[position];
    for (const known of candidates) if (field.hasName(known.name)) return known.meaning;
    const meaning = this.#find(field.name);
    const length = field.start - field.nameStart;
    const padded = Buffer.alloc(4 * Math.ceil(length / 4));
    field.bytes.copy(padded, 0, field.nameStart, field.start);
    const words = Array.from({ length: padded.length / 4 }, (_, at) => padded.readInt32LE(4 * at));
    const mask = -1 >>> (8 * (padded.length - length));
    candidates[Math.min(candidates.length, namesOfPosition - 1)] = {
      name: padded.subarray(0, length - 1),
      words,
      mask: mask | 0,
      meaning,
    };
    return meaning;
  }

  /** `field.next()` and `get` in one, without looking for the end of a known name. Nothing after the last field. */
  next(field: Elements, view: DataView, position: number): Meaning | undefined {
    if (!field.bytes[field.end]) return undefined;
    const candidates = this.#known[position];
    for (let index = 0; candidates && index < candidates.length; index++) {
      const known = candidates[index] as KnownName<Meaning>;
      if (!standsAt(known, view, field.end + 1, field.bytes.length)) continue;
      field.enter(known.name.length);
      return known.meaning;
    }
    field.next();
    return this.get(field, position);
  }
}

function standsAt({ words, mask }: KnownName<unknown>, view: DataView, start: number, limit: number): boolean {
  const last = words.length - 1;
  if (start + 4 * words.length > limit) return false;
  for (let at = 0; at < last; at++) if (view.getInt32(start + 4 * at, true) !== words[at]) return false;
  return (view.getInt32(start + 4 * last, true) & mask) === words[last];
}
