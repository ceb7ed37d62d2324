import { constants, copyFile, realpath, symlink } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import {
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBInstance,
  type DuckDBResultReader,
  type DuckDBType,
  type DuckDBValue,
  type JS,
} from '@duckdb/node-api';
import { Garbage } from './garbage.ts';
import { type Lockdown, lockDown } from './lockdown.ts';
import { Scratch } from './scratch.ts';
import { SpareBuffers } from './spare-buffers.ts';

export interface Column {
  readonly name: string;
  readonly type: DuckDBType;
}

export interface DatabaseOptions {
  readonly threads?: number;
  readonly memoryBytes?: number;
  /** DuckDB holds whole groups of rows in memory while it writes a table or a file. Its default is 122,880. */
  readonly rowGroupSize?: number;
  /** For a database that runs users' SQL. */
  readonly lockdown?: Lockdown;
}

const worthRestingBytes = 8 * 1024 * 1024;

export type Values = Readonly<Record<string, DuckDBValue>>;

/** One in-process DuckDB, in UTC, which spills to a scratch folder and never fetches an extension. */
export class Database {
  readonly connection: DuckDBConnection;
  readonly scratch: Scratch;
  readonly #instance: DuckDBInstance;
  /** For work that goes through many buffers between two statements. */
  readonly garbage = new Garbage();
  /** For the bytes that are made of its rows. */
  readonly spares = new SpareBuffers();
  /** Under lockdown, the files that DuckDB may open outside the scratch folder. */
  #allowed: ReadonlySet<string> | undefined;
  #catalog = 'memory';
  #names = 0;
  #restedBytes = 0;

  private constructor(instance: DuckDBInstance, connection: DuckDBConnection, scratch: Scratch) {
    this.#instance = instance;
    this.connection = connection;
    this.scratch = scratch;
  }

  static async open(options: DatabaseOptions = {}): Promise<Database> {
    const scratch = Scratch.create();
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      // By default the allocator keeps hundreds of freed megabytes, which count against a container's limit.
      allocator_flush_threshold: '16MB',
      allocator_bulk_deallocation_flush_threshold: '16MB',
      temp_directory: scratch.path('spill'),
      ...(options.threads && { threads: String(options.threads) }),
      ...(options.memoryBytes && { memory_limit: `${Math.floor(options.memoryBytes)}B` }),
    });
    const connection = await instance.connect();
    // The cache would keep a copy of each Parquet file that is read, though all are local and most are read once.
    await connection.run("set global TimeZone = 'UTC'; set enable_external_file_cache = false");
    if (options.rowGroupSize) {
      await connection.run(`attach ':memory:' as weir (row_group_size ${options.rowGroupSize}); use weir;
        set partitioned_write_flush_threshold = ${options.rowGroupSize}`);
      // A checkpoint would rewrite and compress tables that a stream is about to drop. No lasting one has deleted rows.
      await connection.run("set checkpoint_threshold = '1000TB'");
    }
    const database = new Database(instance, connection, scratch);
    if (options.rowGroupSize) database.#catalog = 'weir';
    if (options.lockdown) database.#allowed = await lockDown(connection, scratch.folder, options.lockdown);
    return database;
  }

  /**
   * Lets DuckDB read a file as `path`, in the scratch folder. A lockdown cannot be widened, so a file that it does not
   * list is copied. A hard link would change the file's ctime, by which a table knows that it has to be read again.
   */
  async admit(file: string, path: string): Promise<void> {
    const real = await realpath(file);
    if (await this.mayOpen(real)) await symlink(real, path);
    else await copyFile(real, path, constants.COPYFILE_FICLONE);
  }

  /** Whether DuckDB may read a file where it lies. */
  async mayOpen(file: string): Promise<boolean> {
    const real = await realpath(file);
    return real.startsWith(`${await realpath(this.scratch.folder)}/`) || (this.#allowed?.has(real) ?? true);
  }

  /** A name for a table or view that nothing else has. */
  uniqueName(purpose: string): string {
    return `__weir_${purpose}_${this.#names++}`;
  }

  /** Runs a statement, and returns the number of rows that it wrote. */
  async run(sql: string, values?: Values): Promise<number> {
    const result = await this.read(sql, values);
    return result.columnCount === 1 && result.columnName(0) === 'Count' && result.currentRowCount === 1
      ? Number(result.value(0, 0))
      : 0;
  }

  read(sql: string, values?: Values): Promise<DuckDBResultReader> {
    this.garbage.collectIfGrown();
    return this.connection.runAndReadAll(sql, values && Object.keys(values).length > 0 ? values : undefined);
  }

  /**
   * A query's rows as they are made, so they need not fit in memory. Other statements can run meanwhile.
   * The driver takes a failure on the way for the end, so the caller says how many `rows` there are.
   */
  async *stream(sql: string, rows: number): AsyncGenerator<{ chunk: DuckDBDataChunk; types: readonly DuckDBType[] }> {
    const connection = await this.#instance.connect();
    try {
      const result = await connection.stream(`use ${this.#catalog}; ${sql}`);
      const types = result.columnTypes();
      for (let read = 0; read < rows; ) {
        const chunk = await result.fetchChunk();
        if (!chunk?.rowCount)
          throw new Error(`IO Error: DuckDB gave ${read} of ${rows} rows. It may have run out of memory or disk.`);
        read += chunk.rowCount;
        this.garbage.collectIfGrown();
        yield { chunk, types };
      }
    } finally {
      connection.closeSync();
    }
  }

  /** For small results only: it makes an object for each row. */
  async rows<Row = Record<string, JS>>(sql: string, values?: Values): Promise<Row[]> {
    return (await this.read(sql, values)).getRowObjectsJS() as Row[];
  }

  async describe(query: string, values?: Values): Promise<Column[]> {
    const result = await this.read(`select * from (${query}\n) limit 0`, values);
    return result.columnNames().map((name, index) => ({ name, type: result.columnType(index) }));
  }

  /** Gives freed memory back to the system, for when the work has paused. */
  async rest(): Promise<void> {
    if (process.memoryUsage.rss() < this.#restedBytes + worthRestingBytes) return;
    this.garbage.collectNow();
    // The bindings free DuckDB's results after the collection.
    await setImmediate();
    // A database that closes empties both DuckDB's allocator and the C library's, which nothing else here can do.
    (await DuckDBInstance.create(':memory:', { threads: '1' })).closeSync();
    this.#restedBytes = process.memoryUsage.rss();
  }

  close(): void {
    this.connection.closeSync();
    this.#instance.closeSync();
    this.scratch.remove();
  }
}
