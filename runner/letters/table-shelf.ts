import { rm, writeFile } from 'node:fs/promises';
import type { Output } from '../connectors/connector.ts';
import { connectorFor } from '../connectors/registry.ts';
import { Database } from '../duck/database.ts';
import { literal } from '../duck/quote.ts';
import { JobError } from '../errors.ts';
import { parseColumnList } from '../formats/column-list.ts';
import { type DatabaseLocation, nameInDatabase } from '../job.ts';
import type { Shelf } from './shelf.ts';

const tableName = 'weir_dead_letters';
const types = { job: 'varchar', run: 'varchar', number: 'bigint', part: 'integer', letter: 'varchar' };
const columns = Object.keys(types);
const key = ['job', 'run', 'number', 'part'];
/** A row is often rejected for its size, so its letter must not be. */
const partLength = 256 * 1024;
const rowsInPage = 1000;
const common = { specPath: [], format: {} };
/** Letters are still written while a job stops. */
const unhurried = { signal: new AbortController().signal, warn() {}, progress() {} };

/** Letters as rows in the sink's database or keyspace. It has its own DuckDB, as the job's may be in a transaction. */
export class TableShelf implements Shelf {
  readonly name: string;
  readonly #location: DatabaseLocation;
  readonly #jobId: string;
  #database: Promise<Database> | undefined;
  #output: Promise<Output> | undefined;

  constructor(sink: DatabaseLocation, jobId: string) {
    this.#location = locationBeside(sink);
    this.#jobId = jobId;
    this.name = `${sink.kind === 'mongodb' ? 'collection' : 'table'} ${nameInDatabase(this.#location)}`;
  }

  async put(run: string, first: number, lines: readonly string[]): Promise<void> {
    const database = await this.#open();
    const location = this.#location;
    const sink = { ...common, label: this.name, from: tableName, key, location, atLeastOnce: true };
    this.#output ??= connectorFor(location).then((connector) =>
      connector.output(sink, { ...unhurried, database, bounded: true }),
    );
    const output = await this.#output;
    const rows = lines.flatMap((line, index) =>
      partsOf(line).map((letter, part) =>
        JSON.stringify({ job: this.#jobId, run, number: first + index, part, letter }),
      ),
    );
    const path = database.scratch.path('letters.jsonl');
    try {
      await writeFile(path, rows.join('\n'));
      const typed = Object.entries(types).map(([name, type]) => `${name}: '${type}'`);
      const query = `from read_ndjson(${literal(path)}, columns = {${typed}}, hive_partitioning = false)`;
      await output.write({ query, columns, windowed: false }, run, { reject: (refused) => this.#fail(refused) });
    } finally {
      await rm(path, { force: true });
    }
  }

  async *read(): ReturnType<Shelf['read']> {
    const database = await this.#open();
    const count = await this.#load(database);
    let begun: { text: string; place: string } | undefined;
    for (let start = 0; start < count; start += rowsInPage) {
      const page = await database.rows<{ place: string; part: number; letter: string | null }>(
        `select run || ', number ' || number as place, part, letter from sorted
         where rowid between ${start} and ${start + rowsInPage - 1} order by rowid`,
      );
      for (const { place, part, letter } of page) {
        if (begun && part === 0) yield { bytes: Buffer.from(begun.text), place: begun.place };
        if (!begun || part === 0) begun = { text: '', place: `${this.name}, run ${place}` };
        begun.text += letter ?? '';
      }
    }
    if (begun) yield { bytes: Buffer.from(begun.text), place: begun.place };
  }

  async close(): Promise<void> {
    await (await this.#output?.catch(() => undefined))?.close();
    (await this.#database)?.close();
  }

  #open(): Promise<Database> {
    this.#database ??= Database.open({ threads: 1 });
    return this.#database;
  }

  /** Leaves the job's rows in the table `sorted`, and returns their number. */
  async #load(database: Database): Promise<number> {
    const declared = Object.entries(types)
      .map((column) => column.join(' '))
      .join(', ');
    const fields = { ...common, name: tableName, aliases: {}, maxRejected: 0 };
    const location = this.#location;
    const input = await (await connectorFor(location)).input({
      ...fields,
      location,
      columns: declared,
      optional: true,
    });
    try {
      const shape = { ...fields, ...(await parseColumnList(database, declared, [])), used: columns };
      await input.load(shape, 'stored', { ...unhurried, database, reject: (refused) => this.#fail(refused) });
    } finally {
      await input.close();
    }
    return database.run(`create table sorted as from stored where job = ${literal(this.#jobId)} order by ${key}`);
  }

  async #fail([refused]: readonly { cause: string }[]): Promise<void> {
    if (refused) throw new JobError('DeadLettersUnusable', `${this.name}: ${refused.cause}`, { permanent: true });
  }
}

/** The sink's servers and login, without what describes its own table. */
function locationBeside(sink: DatabaseLocation): DatabaseLocation {
  const name = `${nameInDatabase(sink).split('.')[0]}.${tableName}`;
  if (sink.kind === 'mongodb') return { ...sink, collection: name, indexes: undefined, objectIds: undefined };
  const create = { replication: sink.create?.replication, partitionKey: ['job', 'run'] };
  return { ...sink, table: name, create, consistency: sink.consistency === 'any' ? 'one' : sink.consistency };
}

function partsOf(line: string): string[] {
  const parts: string[] = [];
  for (let start = 0, end = 0; start < line.length; start = end) {
    end = start + partLength;
    // Half a surrogate pair is no text.
    if ((line.codePointAt(end - 1) ?? 0) > 0xffff) end--;
    parts.push(line.slice(start, end));
  }
  return parts;
}
