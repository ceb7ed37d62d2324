import { randomBytes } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import type { DuckDBBlobValue } from '@duckdb/node-api';
import type { Database } from '../duck/database.ts';
import { identifier, literal } from '../duck/quote.ts';
import { damaged, type Part, type Stored, sha256 } from './manifest.ts';
import type { Shelf } from './shelf.ts';

/** Values as the database itself encodes them, so that nothing is converted on the way. */
export type Row = readonly (Buffer | null)[];

/** Before compression. One part is in memory at a time. */
const usualPartBytes = 32 * 2 ** 20;
const cellOverhead = 64;

/** The Parquet files of one backup. */
export class Archive {
  readonly name: string;
  readonly #shelf: Shelf;
  readonly #database: Database;
  readonly #partBytes: number;
  /** A pod that was given up for dead cannot replace the files of the one that took over. */
  readonly #attempt = randomBytes(4).toString('hex');
  #parts = 0;

  constructor(shelf: Shelf, name: string, database: Database, partBytes = usualPartBytes) {
    this.name = name;
    this.#shelf = shelf;
    this.#database = database;
    this.#partBytes = partBytes;
  }

  /** If `pages` fails, what it gave is removed again. */
  async write(columns: readonly string[], pages: AsyncIterable<readonly Row[]>): Promise<Stored> {
    const table = this.#database.uniqueName('part');
    await this.#database.run(`create table ${table} (${columns.map((name) => `${identifier(name)} blob`).join(', ')})`);
    let appender = await this.#database.connection.createAppender(table);
    const parts: Part[] = [];
    let [rows, bytes] = [0, 0];
    const store = async (): Promise<void> => {
      appender.closeSync();
      parts.push(await this.#store(table, rows));
      appender = await this.#database.connection.createAppender(table);
      [rows, bytes] = [0, 0];
    };
    try {
      for await (const page of pages) {
        for (const row of page) {
          for (const value of row) {
            if (value) appender.appendBlob(value);
            else appender.appendNull();
            bytes += cellOverhead + (value?.length ?? 0);
          }
          appender.endRow();
          rows++;
          if (bytes >= this.#partBytes) await store();
        }
      }
      if (rows > 0) await store();
      return { rows: parts.reduce((sum, part) => sum + part.rows, 0), parts };
    } catch (error) {
      for (const { file } of parts) await this.#shelf.remove(this.name, file).catch(() => {});
      throw error;
    } finally {
      appender.closeSync();
      await this.#database.run(`drop table ${table}`);
    }
  }

  /** No row of a part is given before its checksum has been checked. */
  async *read({ parts }: Stored): AsyncIterable<Row[]> {
    for (const { file, sha256: checksum } of parts) {
      const path = this.#database.scratch.path('part.parquet');
      if (!(await this.#shelf.get(this.name, file, path))) throw damaged(this.name, `${file} is missing`);
      if (sha256(await readFile(path)) !== checksum) throw damaged(this.name, `${file} does not match its checksum`);
      this.#database.garbage.collectIfGrown();
      const result = await this.#database.connection.stream(`from read_parquet(${literal(path)})`);
      for await (const rows of result.yieldRows()) yield rows.map((row) => row.map(bufferOf));
      await rm(path);
    }
  }

  async #store(table: string, rows: number): Promise<Part> {
    const file = `part-${this.#attempt}-${this.#parts++}.parquet`;
    const path = this.#database.scratch.path(file);
    await this.#database.run(
      `copy ${table} to ${literal(path)} (format parquet, compression zstd, write_bloom_filter false)`,
    );
    // Deleted rows would keep their memory.
    await this.#database.run(`create or replace table ${table} as from ${table} limit 0`);
    const content = await readFile(path);
    await this.#shelf.put(this.name, file, path);
    await rm(path);
    return { file, rows, bytes: content.length, sha256: sha256(content) };
  }
}

function bufferOf(value: unknown): Buffer | null {
  const bytes = (value as DuckDBBlobValue | null)?.bytes;
  return bytes ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength) : null;
}
