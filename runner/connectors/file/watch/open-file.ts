import { readFile, rm, writeFile } from 'node:fs/promises';
import { deserialize, serialize } from 'node:v8';
import type { DeadLetter } from '../../../dead-letter.ts';
import type { Database } from '../../../duck/database.ts';
import { JobError } from '../../../errors.ts';
import type { Original } from '../../../formats/file-originals.ts';
import type { Shape } from '../../../formats/shape.ts';
import type { LoadContext } from '../../connector.ts';
import { FileSet } from '../file-set.ts';
import type { Bookmark } from './ledger.ts';
import type { Fetched, StoredFile } from './store.ts';

/** As in a partition, a few bad rows at the start do not stop a stream. */
const fewestJudged = 100;

/**
 * A file whose rows are given in portions. It is loaded whole, into a table that can spill, since neither an archive nor
 * quoted text can be read from the middle, and since a file that is damaged near its end must give no rows at all.
 */
export class OpenFile {
  readonly stored: StoredFile;
  readonly #fetched: Fetched;
  readonly #database: Database;
  readonly #set: FileSet;
  readonly #table: string;
  /** Files with the letters that have yet to be given. */
  #spooled: string[] = [];
  #given = { rows: 0, letters: 0 };
  #total = 0;

  constructor(stored: StoredFile, fetched: Fetched, database: Database) {
    this.stored = stored;
    this.#fetched = fetched;
    this.#database = database;
    this.#set = new FileSet([fetched.file]);
    this.#table = database.uniqueName('watched');
  }

  get bookmark(): Bookmark {
    const { name, stamp, identity } = this.stored;
    return { name, stamp, identity, ...this.#given, total: this.#total };
  }

  /** Zero at its end. */
  get left(): number {
    return this.#total - this.#given.rows + this.#spooled.length;
  }

  async load(shape: Shape, context: LoadContext, from?: Bookmark): Promise<void> {
    this.#given = { rows: from?.rows ?? 0, letters: from?.letters ?? 0 };
    let [seen, rejected] = [0, 0];
    const quiet: LoadContext = {
      ...context,
      progress: (rows) => {
        seen += rows;
      },
      reject: async (letters) => {
        const fresh = letters.slice(Math.max(0, this.#given.letters - rejected));
        rejected += letters.length;
        if (fresh.length === 0) return;
        const path = this.#database.scratch.path('letters');
        this.#spooled.push(path);
        await writeFile(path, serialize(fresh));
      },
    };
    try {
      await this.#set.load(shape, this.#table, quiet);
    } catch (error) {
      const isTooMany = error instanceof JobError && error.reason === 'TooManyRejected';
      if (!isTooMany || shape.maxRejected >= 1 || rejected / Math.max(seen, fewestJudged) > shape.maxRejected)
        throw error;
      await this.#removeLetters();
      return this.load({ ...shape, maxRejected: 1 }, context, from);
    }
    this.#total = Number((await this.#database.read(`select count(*) from ${this.#table}`)).value(0, 0));
    if (from && from.total !== this.#total) {
      const message = `${shape.name} (${this.stored.name}): the job stopped after ${from.rows} of this file's ${from.total} good rows, and now finds ${this.#total}, so it cannot tell where to go on. Run it with its earlier columns and format until the file is done, or remove the file.`;
      throw new JobError('StateIncompatible', message, { permanent: true });
    }
  }

  /** Adds the next rows to `table` and rejects the next letters, about `most` in all. Says how many it gave. */
  async give(table: string, most: number, context: LoadContext): Promise<{ rows: number; letters: number }> {
    let letters = 0;
    while (letters < most && this.#spooled.length > 0) {
      const path = this.#spooled.shift() as string;
      const some = deserialize(await readFile(path)) as DeadLetter[];
      await rm(path);
      await context.reject(some);
      letters += some.length;
    }
    const first = this.#given.rows;
    const slice = `from ${this.#table} where rowid >= ${first} and rowid < ${first + most - letters}`;
    const rows = await this.#database.run(`insert into ${table} ${slice}`);
    this.#given = { rows: first + rows, letters: this.#given.letters + letters };
    return { rows, letters };
  }

  /** `rows` count from the file's first good one. */
  originals(shape: Shape, rows: readonly number[]): Promise<Map<number, Original>> {
    return this.#set.originals(shape, rows, this.#database);
  }

  async close(): Promise<void> {
    this.#set.close();
    await this.#removeLetters();
    await this.#fetched.release();
    await this.#database.run(`drop table if exists ${this.#table}`);
  }

  async #removeLetters(): Promise<void> {
    for (const path of this.#spooled.splice(0)) await rm(path, { force: true });
  }
}
