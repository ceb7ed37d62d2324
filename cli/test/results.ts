import type { Output, Rows } from '../../runner/connectors/connector.ts';
import type { Database } from '../../runner/duck/database.ts';
import { identifiers } from '../../runner/duck/quote.ts';

/** A sink that keeps its rows in a table of the job's own database, so that they keep their types. */
export class KeptRows implements Output {
  readonly table: string;
  readonly #database: Database;
  #columns: string | undefined;

  constructor(database: Database) {
    this.#database = database;
    this.table = database.uniqueName('result');
  }

  async write({ query, columns }: Rows): Promise<number> {
    const names = identifiers(columns);
    const rows = `select ${names} from (${query}\n)`;
    const earlier = this.#columns;
    this.#columns ??= names;
    if (earlier === undefined) return this.#database.run(`create table ${this.table} as ${rows}`);
    if (earlier === names) return this.#database.run(`insert into ${this.table} by name ${rows}`);
    // A bare pivot has other columns in each window.
    return this.#database.run(`create or replace table ${this.table} as from ${this.table} union all by name ${rows}`);
  }

  async publish(): Promise<void> {}
  async discard(): Promise<void> {}
  async close(): Promise<void> {}
}
