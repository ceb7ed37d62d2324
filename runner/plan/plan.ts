import type { Shape } from '../formats/shape.ts';
import type { Input, Sink, Source, Window } from '../job.ts';
import type { SqlColumn } from './sql/binder.ts';

/** A source, a table or the result of a step. */
export interface Relation {
  readonly name: string;
  readonly columns: readonly SqlColumn[];
}

export interface PlannedInput<Kind extends Input = Input> extends Relation {
  readonly input: Kind;
  readonly shape: Shape;
}

/** A step that runs once, over whole relations: any step of a batch, and a stream's steps that read only tables. */
export interface WholeStep {
  readonly name: string;
  readonly sql: string;
  readonly reads: readonly string[];
}

/** SQL over streams, which it reads by name, each followed by the carried columns. */
export interface StreamQuery {
  readonly reads: readonly Relation[];
  readonly sql: string;
}

/** A row-wise step. It gives its own columns, then the carried ones. */
export interface RowStep extends StreamQuery, Relation {
  /** Whether the query has an `order by` of its own. */
  readonly sorted: boolean;
}

/** A shuffle. Its SQL gives the routing columns, then those of the target's input. */
export interface Feed extends StreamQuery {
  readonly step: string;
  readonly stage: string;
  readonly input: number;
}

export interface PlannedSink {
  readonly sink: Sink;
  /** Absent where they depend on the data, as those of a bare `pivot` do. */
  readonly columns?: readonly string[];
  /** The columns of what the sink reads, as far as they are known without rows. */
  readonly shape: readonly SqlColumn[];
  readonly windowed: boolean;
}

/** What a stage does with the rows that it produces. */
export interface Flow {
  readonly steps: RowStep[];
  readonly feeds: Feed[];
  readonly sinks: PlannedSink[];
}

export interface SourceStage {
  readonly kind: 'source';
  readonly id: string;
  readonly source: PlannedInput<Source>;
  readonly flow: Flow;
}

/** A query over the rows of each window, in the forms that DuckDB can run it in. */
export interface WindowQuery {
  /** The step's result: span and window columns first, then the query's own. */
  readonly result: Relation;
  readonly reads: readonly Relation[];
  readonly added: readonly ('span' | 'window_start' | 'window_end')[];
  /** Whether the columns depend on the rows, so that each window has its own. */
  readonly dynamic: boolean;
  /** For one window, whose bounds are in variables. */
  readonly single: string;
  /** For many windows at once, where the query sees one row at a time. */
  readonly rowWise?: string;
  /** For many windows at once, as a lateral subquery. `order` sorts each window's result by columns `c0`, `c1`, …. */
  readonly lateral?: { readonly sql: string; readonly width: number; readonly order: readonly string[] };
}

/** How partials become the groups of a window. */
export interface Merge {
  readonly keys: readonly string[];
  /** Aggregates that turn partials into fewer partials, in the order of the input's columns after the keys. */
  readonly combine: readonly string[];
  readonly finals: readonly string[];
  readonly result: Relation;
}

export interface WindowStage {
  readonly kind: 'window';
  readonly id: string;
  readonly step: string;
  /**
   * `merge` holds partials, and `rows` raw rows, for each pane. `gather` holds the groups of windows that a merge has
   * closed, and `collect` the results of such windows for one file.
   */
  readonly role: 'merge' | 'rows' | 'gather' | 'collect';
  readonly tasks: number;
  readonly windows: readonly Window[];
  /** Every window starts and ends at a multiple of this. */
  readonly pane: number;
  readonly inputs: readonly Relation[];
  readonly senders: readonly string[];
  readonly merge?: Merge;
  /** Without one, the rows of each window go on as they are. */
  readonly query?: WindowQuery;
  /** For `weir explain`: what is shuffled here, and why. */
  readonly summary: string;
  readonly flow: Flow;
}

export type Stage = SourceStage | WindowStage;

export interface BatchPlan {
  readonly kind: 'batch';
  readonly inputs: readonly PlannedInput[];
  readonly steps: readonly WholeStep[];
  readonly sinks: readonly Sink[];
}

export interface StreamPlan {
  readonly kind: 'stream';
  readonly tables: readonly PlannedInput[];
  readonly tableSteps: readonly WholeStep[];
  /** Senders come before their receivers. */
  readonly stages: readonly Stage[];
  /** Differs between two plans whenever the state of one would be wrong for the other. */
  readonly fingerprint: string;
}

export type Plan = BatchPlan | StreamPlan;
