import type { DeadLetter } from '../dead-letter.ts';
import type { Database } from '../duck/database.ts';
import { type ByteStream, unreadableFile } from './byte-stream.ts';
import { recordBytes } from './fields.ts';
import type { LoadedFile } from './file-load.ts';
import { type ParquetFile, rowsAsJson } from './parquet-loader.ts';
import { readFile } from './read-files.ts';
import { type RawRow, RowPages } from './row-pages.ts';
import type { Shape } from './shape.ts';
import { layoutOf } from './text-loader.ts';
import { TextWalker } from './text-walker.ts';

export type Original = Pick<DeadLetter, 'origin' | 'raw'>;

const pageRows = 1024;
const parquetPagesAtOnce = 32;

/**
 * Finds the rows that a file gave. They are asked for again and again, in any order, and neither gzip nor quoted text
 * can be read from the middle. So each is read at most once more, into pages that can.
 */
export class FileOriginals {
  readonly #loaded: LoadedFile;
  readonly #shape: Shape;
  readonly #database: Database;
  readonly #pages: RowPages;

  constructor(loaded: LoadedFile, shape: Shape, database: Database) {
    this.#loaded = loaded;
    this.#shape = shape;
    this.#database = database;
    this.#pages = new RowPages(database.scratch.path('originals'));
  }

  /** Whether finding these rows means reading the file. */
  needsFile(rows: readonly number[]): boolean {
    return rows.some((row) => !this.#pages.has(Math.floor(row / pageRows)));
  }

  /** `rows` count from 0 among the file's good rows. */
  async find(rows: readonly number[]): Promise<Map<number, Original>> {
    const byPage = new Map<number, number[]>();
    for (const row of rows) {
      const page = Math.floor(row / pageRows);
      if (!byPage.get(page)?.push(row)) byPage.set(page, [row]);
    }
    if (this.needsFile(rows)) {
      await readFile(this.#database, this.#loaded.file, this.#shape.format, {
        text: (text) => this.#pageText(text),
        parquet: (parquet) => this.#pageParquet(parquet, [...byPage.keys()]),
      });
    }
    const found = new Map<number, Original>();
    for (const [page, own] of byPage) {
      const indexes = own.map((row) => row % pageRows);
      for (const [index, { line, raw }] of this.#pages.read(page, indexes).entries()) {
        found.set(own[index] as number, { origin: { ...this.#loaded.origin, line }, raw });
      }
    }
    return found;
  }

  remove(): void {
    this.#pages.remove();
  }

  async #pageText(text: ByteStream): Promise<void> {
    const { file, leftOut, rows } = this.#loaded;
    let bytes = text.head;
    let page: RawRow[] = [];
    let [count, passed] = [0, 0];
    await new TextWalker(layoutOf(text, file, this.#shape), {
      beginBlock: (block) => {
        bytes = block;
      },
      record: (_fields, start, end, line) => {
        if (line === leftOut[passed]) {
          passed++;
          return;
        }
        page.push({ line, raw: recordBytes(bytes, start, end) });
        if (++count % pageRows !== 0 && count !== rows) return;
        this.#pages.write(Math.floor((count - 1) / pageRows), page);
        page = [];
      },
      endBlock: async () => {},
    }).walk(text);
    if (count !== rows) throw unreadableFile(file, 'it has changed since it was read.');
  }

  async #pageParquet(parquet: ParquetFile, wanted: readonly number[]): Promise<void> {
    const { file, leftOut, rows } = this.#loaded;
    const above = (file.piece?.line ?? 1) - 1;
    const pages = parquet.inflated ? Array.from({ length: Math.ceil(rows / pageRows) }, (_, page) => page) : wanted;
    for (const page of pages) {
      if (this.#pages.has(page)) continue;
      const firstPage = page - (page % parquetPagesAtOnce);
      const first = firstPage * pageRows;
      const length = Math.min(parquetPagesAtOnce * pageRows, rows - first);
      const lines = Array.from({ length }, (_, index) => parquetLine(above + first + index, leftOut));
      const raws = await rowsAsJson(
        this.#database,
        parquet,
        lines.map((line) => line - 1),
      );
      const found = raws.map((raw, index) => ({ line: lines[index] as number, raw }));
      for (let at = 0; at < length; at += pageRows) {
        this.#pages.write(firstPage + at / pageRows, found.slice(at, at + pageRows));
      }
    }
  }
}

/** The number, from 1, of the row that is the file's `good`th good one, from 0. */
function parquetLine(good: number, leftOut: Float64Array): number {
  let [before, most] = [0, leftOut.length];
  while (before < most) {
    const middle = (before + most) >>> 1;
    if ((leftOut[middle] as number) - middle <= good + 1) before = middle + 1;
    else most = middle;
  }
  return good + 1 + before;
}
