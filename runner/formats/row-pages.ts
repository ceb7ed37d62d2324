import { appendFileSync, closeSync, openSync, readSync, rmSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { compressSync, uncompressSync } from 'snappy';

export interface RawRow {
  readonly line: number;
  readonly raw: Buffer;
}

interface StoredPage {
  readonly lines: Float64Array;
  readonly ends: Uint32Array;
  readonly bytes: Buffer;
}

/** Numbered pages of rows, compressed in a scratch file. */
export class RowPages {
  readonly #path: string;
  readonly #places = new Map<number, { start: number; length: number }>();
  #size = 0;

  constructor(path: string) {
    this.#path = path;
  }

  has(page: number): boolean {
    return this.#places.has(page);
  }

  write(page: number, rows: readonly RawRow[]): void {
    const [lines, ends] = [new Float64Array(rows.length), new Uint32Array(rows.length)];
    for (const [index, { line, raw }] of rows.entries()) {
      lines[index] = line;
      ends[index] = (ends[index - 1] ?? 0) + raw.length;
    }
    const stored: StoredPage = { lines, ends, bytes: Buffer.concat(rows.map(({ raw }) => raw)) };
    const packed = compressSync(serialize(stored));
    appendFileSync(this.#path, packed);
    this.#places.set(page, { start: this.#size, length: packed.length });
    this.#size += packed.length;
  }

  /** The rows at some indexes of a page. */
  read(page: number, indexes: readonly number[]): RawRow[] {
    const place = this.#places.get(page);
    if (!place) return [];
    const packed = Buffer.allocUnsafe(place.length);
    const file = openSync(this.#path, 'r');
    try {
      readSync(file, packed, 0, place.length, place.start);
    } finally {
      closeSync(file);
    }
    const { lines, ends, bytes }: StoredPage = deserialize(uncompressSync(packed, { asBuffer: true }) as Buffer);
    return indexes.map((index) => ({
      line: lines[index] as number,
      raw: Buffer.from(bytes.subarray(ends[index - 1] ?? 0, ends[index])),
    }));
  }

  remove(): void {
    this.#places.clear();
    this.#size = 0;
    rmSync(this.#path, { force: true });
  }
}
