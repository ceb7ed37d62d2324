/** BSON documents that lie in one buffer, as in a reply. An object for each would cost about as much as reading it. */
export class Documents {
  readonly bytes: Buffer;
  readonly starts: readonly number[];

  constructor(bytes: Buffer = Buffer.alloc(0), starts: readonly number[] = []) {
    this.bytes = bytes;
    this.starts = starts;
  }

  static of(documents: readonly Buffer[]): Documents {
    let end = 0;
    const starts = documents.map(({ length }) => {
      end += length;
      return end - length;
    });
    return new Documents(Buffer.concat(documents), starts);
  }

  get length(): number {
    return this.starts.length;
  }

  at(index: number): Buffer | undefined {
    const start = this.starts.at(index);
    return start === undefined ? undefined : this.bytes.subarray(start, start + this.bytes.readInt32LE(start));
  }

  slice(from: number, to?: number): Documents {
    return new Documents(this.bytes, this.starts.slice(from, to));
  }

  followedBy(others: Documents): Documents {
    if (this.length === 0) return others;
    const own = Documents.of([...this]);
    const moved = others.starts.map((start) => start + own.bytes.length);
    return new Documents(Buffer.concat([own.bytes, others.bytes]), own.starts.concat(moved));
  }

  *[Symbol.iterator](): Iterator<Buffer> {
    for (let index = 0; index < this.length; index++) yield this.at(index) as Buffer;
  }
}
