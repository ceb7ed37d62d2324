import { type Fields, holdsAt } from './fields.ts';

const buckets = 1024;
const bucketSize = 8;
const longestKept = 256;

/** Remembers what each JSON key means by its bytes, so that a known key costs no string. */
export class KeyCache<Meaning> {
  readonly #buckets: { key: Uint8Array; meaning: Meaning }[][] = Array.from({ length: buckets }, () => []);
  readonly #resolve: (key: string) => Meaning;

  constructor(resolve: (key: string) => Meaning) {
    this.#resolve = resolve;
  }

  get(bytes: Buffer, fields: Fields, index: number): Meaning {
    const start = fields.keyStarts[index] as number;
    const end = fields.keyEnds[index] as number;
    const hash = (end - start) * 131 + (bytes[start] as number) * 31 + (bytes[end - 1] as number);
    const bucket = this.#buckets[hash % buckets] ?? [];
    for (const entry of bucket) {
      if (entry.key.length === end - start && holdsAt(bytes, start, end, entry.key)) return entry.meaning;
    }
    const meaning = this.#resolve(JSON.parse(`"${bytes.toString('utf8', start, end)}"`));
    if (bucket.length < bucketSize && end - start <= longestKept) {
      bucket.push({ key: Buffer.from(bytes.subarray(start, end)), meaning });
    }
    return meaning;
  }
}
