/** Gathers length-prefixed frames from a socket's reads, with one allocation and at most one copy for each frame. */
export class FrameReader {
  readonly #prefix = Buffer.alloc(4);
  #frame: Buffer = this.#prefix;
  #filled = 0;

  /** What the present frame still lacks. Bytes that are read straight into it need no copy. */
  get room(): Buffer {
    return this.#frame.subarray(this.#filled);
  }

  /** The frames that `chunk` completes, each with its prefix. `chunk` may be reused afterwards. */
  push(chunk: Buffer, largestFrame: number, allocate: (bytes: number) => Buffer = Buffer.allocUnsafe): Buffer[] {
    const frames: Buffer[] = [];
    for (let at = 0; at < chunk.length; ) {
      const isInPlace =
        chunk.buffer === this.#frame.buffer && chunk.byteOffset === this.#frame.byteOffset + this.#filled;
      const copied = isInPlace ? chunk.length : chunk.copy(this.#frame, this.#filled, at);
      at += copied;
      this.#filled += copied;
      if (this.#filled < this.#frame.length) break;
      if (this.#frame === this.#prefix) {
        const size = this.#prefix.readInt32BE();
        if (size < 4 || size > largestFrame) throw new RangeError(`a frame of ${size} bytes`);
        this.#frame = allocate(4 + size);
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
