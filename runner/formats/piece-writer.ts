import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import type { Database } from '../duck/database.ts';
import { spareBytes } from '../duck/spare-buffers.ts';
import type { Lines } from './shape.ts';

export interface Piece extends Lines {
  /** Lets its memory be used again. It need not be called. */
  readonly release?: () => void;
}

export const pieceBytes = spareBytes;
const firstBytes = 16 * 1024;
/** A micro-batch fits. What comes after waits in a file. */
const heldBytes = 12 * pieceBytes;

/** Gathers any number of lines in pieces of about a mebibyte, to be read once all have been written. */
export class PieceWriter {
  view: DataView = new DataView(new ArrayBuffer(0));
  readonly #database: Database;
  #bytes: Buffer = Buffer.alloc(0);
  #length = 0;
  #ends = new Uint32Array(1024);
  #count = 0;
  readonly #held: Piece[] = [];
  #heldBytes = 0;
  #spill?: { readonly path: string; readonly file: number; readonly pieces: { length: number; count: number }[] };

  constructor(database: Database) {
    this.#database = database;
  }

  /** Gives the place in `view` for a line that will take at most so many bytes. */
  reserve(most: number): number {
    if (this.#length + most >= this.#bytes.length) this.#makeRoom(most + 1);
    return this.#length;
  }

  endLine(end: number): void {
    this.#bytes[end] = 0x0a;
    this.#length = end + 1;
    this.#ends[this.#count++] = end;
    if (this.#count < this.#ends.length) return;
    const larger = new Uint32Array(2 * this.#count);
    larger.set(this.#ends);
    this.#ends = larger;
  }

  *pieces(): Generator<Piece> {
    this.#endPiece();
    for (let piece = this.#held.shift(); piece; piece = this.#held.shift()) yield piece;
    if (!this.#spill) return;
    let position = 0;
    for (const { length, count } of this.#spill.pieces) {
      const piece = this.#pieceOf(this.#allocate(length), length, new Uint32Array(count));
      for (const part of [piece.bytes, piece.ends]) {
        const read = readSync(this.#spill.file, part, 0, part.byteLength, position);
        if (read < part.byteLength) throw new Error(`${this.#spill.path} ends inside a record`);
        position += read;
      }
      yield piece;
    }
  }

  close(): void {
    if (!this.#spill) return;
    closeSync(this.#spill.file);
    rmSync(this.#spill.path, { force: true });
    this.#spill = undefined;
  }

  #makeRoom(wanted: number): void {
    if (this.#length >= pieceBytes / 2) this.#endPiece();
    const needed = this.#length + wanted;
    if (needed <= this.#bytes.length) return;
    const isFirst = this.#heldBytes + this.#length === 0 && needed <= firstBytes;
    const larger = isFirst ? Buffer.allocUnsafeSlow(firstBytes) : this.#allocate(needed);
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  #allocate(bytes: number): Buffer {
    return bytes <= pieceBytes ? this.#database.spares.take() : Buffer.allocUnsafeSlow(bytes);
  }

  #pieceOf(memory: Buffer, length: number, ends: Uint32Array): Piece {
    return { bytes: memory.subarray(0, length), ends, release: () => this.#database.spares.giveBack(memory) };
  }

  #endPiece(): void {
    if (this.#count === 0) return;
    const [bytes, ends] = [this.#bytes.subarray(0, this.#length), this.#ends.subarray(0, this.#count)];
    [this.#length, this.#count] = [0, 0];
    if (this.#heldBytes < heldBytes) {
      this.#held.push(this.#pieceOf(this.#bytes, bytes.length, ends.slice()));
      this.#heldBytes += this.#bytes.length;
      this.#bytes = Buffer.alloc(0);
      return;
    }
    if (!this.#spill) {
      const path = this.#database.scratch.path('records');
      this.#spill = { path, file: openSync(path, 'w+'), pieces: [] };
    }
    for (const part of [bytes, ends]) writeFileSync(this.#spill.file, part);
    this.#spill.pieces.push({ length: bytes.length, count: ends.length });
  }
}
