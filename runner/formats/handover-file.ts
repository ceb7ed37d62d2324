import { closeSync, ftruncateSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { literal } from '../duck/quote.ts';
import type { Scratch } from '../duck/scratch.ts';
import { type HandedColumn, handoverFile } from './handover.ts';

/** A scratch file of rows for DuckDB. Writing over it spares the system new pages for each batch. */
export class HandoverFile {
  readonly #scratch: Scratch;
  #path: string | undefined;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  /** Gives a relation, which lasts until the next write. */
  write(rows: number, columns: readonly HandedColumn[]): string {
    // Under its old name, DuckDB might take the file for one that it knows.
    const [old, path] = [this.#path, this.#scratch.path('rows.parquet')];
    if (old) renameSync(old, path);
    const file = openSync(path, old ? 'r+' : 'w');
    this.#path = path;
    try {
      const pieces = handoverFile(rows, columns);
      for (const piece of pieces) writeFileSync(file, piece);
      ftruncateSync(
        file,
        pieces.reduce((size, { length }) => size + length, 0),
      );
    } catch (error) {
      this.remove();
      throw error;
    } finally {
      closeSync(file);
    }
    return `read_parquet(${literal(path)}, hive_partitioning = false)`;
  }

  remove(): void {
    if (this.#path) rmSync(this.#path, { force: true });
    this.#path = undefined;
  }
}
