import type { ByteStream } from './byte-stream.ts';

/** A budget for guessing columns from the start of an input. While it is not spent, the guess has seen everything. */
export class Glance {
  #left: number;

  constructor(bytes: number) {
    this.#left = bytes;
  }

  get isSpent(): boolean {
    return this.#left <= 0;
  }

  spend(bytes: number): void {
    this.#left -= bytes;
  }

  async *over<Item>(items: Iterable<Item> | AsyncIterable<Item>, bytesOf: (item: Item) => number): AsyncIterable<Item> {
    for await (const item of items) {
      this.spend(bytesOf(item));
      yield item;
      if (this.isSpent) return;
    }
  }

  /** It ends with a whole line, since half a date would make its column text. */
  atText(text: ByteStream): ByteStream {
    return { ...text, chunks: this.#lines(text.chunks) };
  }

  async *#lines(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      this.spend(chunk.length);
      const end = this.isSpent ? chunk.lastIndexOf(0x0a) + 1 : 0;
      yield end > 0 ? chunk.subarray(0, end) : chunk;
      if (end > 0) return;
    }
  }
}
