/** Gathers length-prefixed frames from a socket's reads, with one allocation and one copy for each frame. */
export class FrameReader {
  readonly #prefix = Buffer.alloc(4);
  #frame = this.#prefix;
  #filled = 0;

  /** The frames that `chunk` completes, each with its prefix. `chunk` may be reused afterwards. */
  push(chunk: Buffer, largestFrame: number): Buffer[] {
    const frames: Buffer[] = [];
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(this.#frame, this.#filled, at);
      at += copied;
      this.#filled += copied;
      if (this.#filled < this.#frame.length) break;
      if (this.#frame === this.#prefix) {
        const size = this.#prefix.readInt32BE();
        if (size < 4 || size > largestFrame) throw new RangeError(`a frame of ${size} bytes`);
        this.#frame = Buffer.allocUnsafe(4 + size);
        this.#prefix.copy(this.#frame);
      } else {
        frames.push(this.#frame);
        this.#frame = this.#prefix;
        this.#filled = 0;
      }
    }
    return frames;
  }
}
