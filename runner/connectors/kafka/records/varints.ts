/** Reads the zigzag varints of a record. Past the end of the buffer it reads zeros, which the caller's checks refuse. */
export class VarintReader {
  at = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  next(): number {
    const bytes = this.#bytes;
    const { at } = this;
    const first = bytes[at] ?? 0;
    if (first < 0x80) {
      this.at = at + 1;
      return (first >> 1) ^ (0 - (first & 1));
    }
    const second = bytes[at + 1] ?? 0;
    if (second >= 0x80) return this.#long();
    this.at = at + 2;
    return (((first & 0x7f) >> 1) | (second << 6)) ^ (0 - (first & 1));
  }

  #long(): number {
    const bytes = this.#bytes;
    const first = bytes[this.at++] ?? 0;
    let magnitude = (first & 0x7f) >> 1;
    for (let byte = first, weight = 64; byte >= 0x80; weight *= 128) {
      byte = bytes[this.at++] ?? 0;
      magnitude += (byte & 0x7f) * weight;
    }
    return first & 1 ? -magnitude - 1 : magnitude;
  }
}
