/** Beside its records, an answer names each partition. */
const framingBytes = 64 * 1024;

/**
 * Two buffers that fetches take in turn: one is computed while the other is filled. New ones would each cost their
 * page faults, and then wait for the collector.
 */
export class Slabs {
  readonly #bytes: number;
  #slabs: (Buffer | undefined)[] = [];

  constructor(bytes: number) {
    this.#bytes = bytes + framingBytes;
  }

  /** Deals out the memory that the call before the last one dealt out, and new memory once that is used up. */
  next(): (bytes: number) => Buffer {
    const [last, slab = Buffer.allocUnsafeSlow(this.#bytes)] = this.#slabs;
    this.#slabs = [slab, last];
    let used = 0;
    return (bytes) => {
      if (used + bytes > slab.length) return Buffer.allocUnsafe(bytes);
      used += bytes;
      return slab.subarray(used - bytes, used);
    };
  }

  release(): void {
    this.#slabs = [];
  }
}
