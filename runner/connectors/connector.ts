import type { DeadLetter } from '../dead-letter.ts';
import type { Database } from '../duck/database.ts';
import type { Glance } from '../formats/glance.ts';
import type { ColumnList, Shape } from '../formats/shape.ts';
import type { SinkFormat } from '../formats/sink-format.ts';
import type { Input, Sink, Source } from '../job.ts';

export interface LoadContext {
  readonly database: Database;
  readonly signal: AbortSignal;
  /** Awaited, with a bounded number of letters at a time, and before the load fails for too many of them. */
  reject(letters: readonly DeadLetter[]): Promise<void>;
  /** Rows seen since the last call, rejected ones included. */
  progress(rows: number): void;
  warn(message: string): void;
}

/** A part of an input. It is stored as JSON, holds no credential, and any process can load it, any number of times. */
export interface Split {
  /** Its share of the input, about; the shares add up to 1. */
  readonly share: number;
  /** For messages, such as `votes.csv, bytes 0 to 1048576`. */
  readonly label: string;
  /** The connector's own: the bounds, and all that was guessed from the input as a whole. */
  readonly detail: unknown;
}

/** An input that a query reads where it lies, in the hope that it has no bad row. Until accepted, it reports nothing. */
export interface Scan {
  /** Gives what the table of `load` would have, or fails. */
  readonly query: string;
  /** Set where the query has to read every row to be trusted. It is part of the paths that the query reads. */
  readonly mark?: string;
  /** The number of rows that the query must give, or nothing if it cannot be trusted. Called once, beside the query. */
  count(signal: AbortSignal): Promise<number | undefined>;
  isUnchanged(): Promise<boolean>;
  /** Warns and counts as `load` would have. */
  accept(rows: number): void;
}

/** An input, read whole: a table, or a source with an end. */
export interface BoundedInput {
  /** The columns that the data itself shows, for an input that declares none. A glance lets it stop early. */
  inferColumns(database: Database, glance?: Glance): Promise<ColumnList>;
  /** Creates `table` with the shape's used columns (or one null column `__weir_none`), and the good rows in order. */
  load(shape: Shape, table: string, context: LoadContext): Promise<void>;
  /** Nothing, where it has to be loaded. */
  scan?(shape: Shape, context: LoadContext): Promise<Scan | undefined>;
  /**
   * Cuts the input as it now is into about `count` even parts; fewer if it is small or cannot be cut, and at least one.
   * Loaded one after the other, they give the rows and the dead letters of `load`, in its order where it has one.
   */
  split?(shape: Shape, count: number, context: LoadContext): Promise<Split[]>;
  /** Like `load`, for one split. `originals` then speaks of that split's rows. It may give a small tally, as JSON. */
  loadSplit?(split: Split, shape: Shape, table: string, context: LoadContext): Promise<unknown>;
  /**
   * Warns and fails as `load` does at its end, for what no split can tell alone, such as the share of rejected rows.
   * It takes what `loadSplit` gave for every split, in order, and reads no data. No output may be shown before it.
   */
  judgeSplits?(tallies: readonly unknown[], shape: Shape, context: LoadContext): Promise<void>;
  /** Changes whenever the data may have. Without it, a table that refreshes is always loaded again. */
  version?(): Promise<string>;
  /** Where some of the loaded rows came from, and their bytes, by their place in the table. */
  originals?(
    shape: Shape,
    rows: readonly number[],
    database: Database,
  ): Promise<Map<number, Pick<DeadLetter, 'origin' | 'raw'>>>;
  /** Like `load`, but only the rows whose `columns` equal those of a row of `query`, which are distinct and not null. */
  lookUp?(
    keys: { columns: readonly string[]; query: string; inList?: ListKey },
    shape: Shape,
    table: string,
    context: LoadContext,
  ): Promise<void>;
  close(): Promise<void>;
}

/** The next part of a source without an end. */
export interface Portion {
  /** The number of good rows in its table. */
  readonly rows: number;
  /** What to add to the journal, in the transaction that holds the rows. Each entry names its format's version. */
  readonly entries: readonly string[];
  /** For each row or for all, the time in epoch milliseconds that dates those without one. A repeat should give the same. */
  readonly arrivals: Float64Array | number;
  /**
   * `ordered` rows move time on one by one, as a partition's do. The rows of a file or a snapshot come in any order, so
   * time stands still while their portions are `partial`, and moves on after the `last`.
   */
  readonly order: 'ordered' | 'partial' | 'last';
  /** About how many rows are left. Zero only if the source was just seen to have no more. */
  readonly lag: number;
}

/** A source without an end that is not Kafka. One task reads it, and its place is a journal in the job's home. */
export interface FollowedInput {
  /** Creates `table` as `load` does, with about `mostRows` at most. It does not wait for rows. After a failure it is only closed. */
  next(shape: Shape, table: string, mostRows: number, context: LoadContext): Promise<Portion>;
  /** Entries that can replace the whole journal so far. */
  summary(): string[];
  /** As for a bounded input, by the rows' places in the last portion. */
  originals?: BoundedInput['originals'];
  close(): Promise<void>;
}

/** Rows to write: a query over tables that stay as they are until `write` resolves. */
export interface Rows {
  /** Gives exactly `columns` and, with `windowed`, then `__weir_start` and `__weir_end` (epoch ms) and `__weir_span`, which is null unless there are several. */
  readonly query: string;
  readonly columns: readonly string[];
  readonly windowed: boolean;
  /** For a text file: the rows as that file holds them, after its header. `query` then gives only the columns. */
  readonly encoded?: { readonly count: number; readonly bytes: AsyncIterable<Buffer> };
  /** For a Parquet file: the rows as such a file, to be moved. */
  readonly parquet?: { readonly count: number; readonly path: string };
}

/** What a write to a database must keep to. */
export interface WriteTerms {
  /**
   * In a stream with a home: microseconds since 1970, higher for each write, and for a new owner higher than any that
   * the last one can still use. A row must not replace one that was written with a higher version.
   */
  readonly version?: number;
  /** Several processes are given the same rows, and each writes and counts only those of its share of the keys. */
  readonly share?: { readonly index: number; readonly of: number };
  /** For rows that the server refuses. Awaited, with a bounded number of letters at a time. */
  reject(letters: readonly DeadLetter[]): Promise<void>;
}

/** A sink outside the job's Kafka transaction. */
export interface Output {
  /** Set for files, which take rows that are in their form already. */
  readonly fileFormat?: SinkFormat;
  /**
   * Writes rows, durably but unseen where the system allows that, and returns their number. A batch takes one or more
   * writes. In an unbounded job the rows of one window always come in one write.
   */
  write(rows: Rows, batch: string, terms: WriteTerms): Promise<number>;
  /** Shows a batch. It can be repeated, by any process, after a crash at any point; an unknown batch is no fault. */
  publish(batch: string): Promise<void>;
  /** Removes the unpublished batches whose name passes the test. */
  discard(isAbandoned: (batch: string) => boolean): Promise<void>;
  close(): Promise<void>;
}

export interface OutputContext {
  /** Lets a run fence one of the same job that was killed with a transaction open. */
  readonly jobId?: string;
  /** Names a run that may publish its rows more than once. A sink that would then hold them twice takes them once. */
  readonly runMark?: string;
  readonly database: Database;
  /** A bounded job writes one batch, which replaces the last run's output. An unbounded one adds a batch each commit. */
  readonly bounded: boolean;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** One for each kind of location. It is imported only by a job that uses it. */
export interface Connector {
  input(input: Input): Promise<BoundedInput>;
  /** For a source whose location says `watch`. It goes on after the journal, which is empty at first. */
  follow?(source: Source, journal: readonly string[]): Promise<FollowedInput>;
  /** Fails at once if the place cannot be written to. */
  output(sink: Sink, context: OutputContext): Promise<Output>;
}

/** The keys of a look-up are elements of a list. Only MongoDB is asked so. */
export interface ListKey {
  /** The type of an element. */
  readonly type: string;
  /** The query cannot tell a row from one row for each key that it holds, whose list is that key alone. */
  readonly keyAlone: boolean;
}
