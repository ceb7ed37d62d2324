import type { DeadLetter } from '../dead-letter.ts';
import type { Database } from '../duck/database.ts';
import type { ColumnList, Shape } from '../formats/shape.ts';
import type { Input, Sink } from '../job.ts';

export interface LoadContext {
  readonly database: Database;
  readonly signal: AbortSignal;
  /** Awaited, with a bounded number of letters at a time, and before the load fails for too many of them. */
  reject(letters: readonly DeadLetter[]): Promise<void>;
  /** Rows seen since the last call, rejected ones included. */
  progress(rows: number): void;
  warn(message: string): void;
}

/** An input, read whole: a table, or a source with an end. */
export interface BoundedInput {
  /** The columns that the data itself shows, for an input that declares none. */
  inferColumns(database: Database): Promise<ColumnList>;
  /** Creates `table` with the shape's used columns (or one null column `__weir_none`), and the good rows in order. */
  load(shape: Shape, table: string, context: LoadContext): Promise<void>;
  /** Changes whenever the data may have. Without it, a table that refreshes is always loaded again. */
  version?(): Promise<string>;
  /** Where some of the loaded rows came from, and their bytes, by their place in the table. */
  originals?(
    shape: Shape,
    rows: readonly number[],
    database: Database,
  ): Promise<Map<number, Pick<DeadLetter, 'origin' | 'raw'>>>;
  close(): Promise<void>;
}

/** Rows to write: a query over tables that stay as they are until `write` resolves. */
export interface Rows {
  /** Gives exactly `columns` and, with `windowed`, then `__weir_start` and `__weir_end` (epoch ms) and `__weir_span`, which is null unless there are several. */
  readonly query: string;
  readonly columns: readonly string[];
  readonly windowed: boolean;
}

/** A sink outside the job's Kafka transaction. */
export interface Output {
  /**
   * Writes rows, durably but unseen where the system allows that, and returns their number. A batch takes one or more
   * writes. In an unbounded job the rows of one window always come in one write.
   */
  write(rows: Rows, batch: string): Promise<number>;
  /** Shows a batch. It can be repeated, by any process, after a crash at any point; an unknown batch is no fault. */
  publish(batch: string): Promise<void>;
  /** Removes the unpublished batches whose name passes the test. */
  discard(isAbandoned: (batch: string) => boolean): Promise<void>;
  close(): Promise<void>;
}

export interface OutputContext {
  /** Lets a run fence one of the same job that was killed with a transaction open. */
  readonly jobId?: string;
  readonly database: Database;
  /** A bounded job writes one batch, which replaces the last run's output. An unbounded one adds a batch each commit. */
  readonly bounded: boolean;
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** One for each kind of location. It is imported only by a job that uses it. */
export interface Connector {
  input(input: Input): Promise<BoundedInput>;
  /** Fails at once if the place cannot be written to. */
  output(sink: Sink, context: OutputContext): Promise<Output>;
}
