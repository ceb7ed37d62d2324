export const spareBytes = 1024 * 1024;

/**
 * Buffers of a mebibyte to use again. New ones each cost their page faults, and a few dozen set off a full collection.
 * They are held weakly, so a worker that has gone idle gives them up.
 */
export class SpareBuffers {
  readonly #spare: WeakRef<Buffer>[] = [];

  take(): Buffer {
    for (let kept = this.#spare.pop(); kept; kept = this.#spare.pop()) {
      const buffer = kept.deref();
      if (buffer) return buffer;
    }
    return Buffer.allocUnsafeSlow(spareBytes);
  }

  /** Nothing may read or write it afterwards. */
  giveBack(buffer: Buffer): void {
    if (buffer.length === spareBytes) this.#spare.push(new WeakRef(buffer));
  }
}
