import type { BalanceOptions } from '../balanced-partitioner.ts';
import type { ListKey } from '../connectors/connector.ts';
import type { Shape } from '../formats/shape.ts';
import type { Params } from '../functions/define.ts';
import type { Definition } from '../functions/load.ts';
import type { Input, Sink, Source, Table, Window } from '../job.ts';
import type { Fusion } from './fusions.ts';
import type { PhasePlan } from './phase-plan.ts';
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

/** One place where a query reads a table with `lookup: live`. */
export interface LookUp {
  readonly table: PlannedInput;
  readonly columns: readonly string[];
  /** The one column is a list, and the keys are elements of it. */
  readonly inList?: ListKey;
  /** The values of `columns` in all the rows that can matter there. It reads what the query does, without carried columns. */
  readonly sql: string;
  /** Whether each row of a stream gives its keys by itself. */
  readonly rowWise: boolean;
}

/** A step that runs once, over whole relations: any step of a batch, and a stream's steps that read only tables. */
export type WholeStep =
  | { readonly kind: 'sql'; readonly name: string; readonly sql: string; readonly lookUps?: readonly LookUp[] }
  | CallStep;

export interface CallStep extends Relation {
  readonly kind: 'call';
  /** The one relation that it reads. */
  readonly reads: readonly Relation[];
  /** A select list over that relation: the function's `input`, then `__weir_key`, then the `order` columns. */
  readonly items: readonly string[];
  readonly order: readonly string[];
  readonly input: readonly SqlColumn[];
  /** The input columns that must not be null. */
  readonly required: readonly string[];
  readonly output: Shape;
  readonly key: readonly string[];
  readonly ttl: number;
  readonly definition: Definition;
  readonly params: Params;
}

/** SQL over streams, which it reads by name, each followed by the carried columns. */
export interface StreamQuery {
  readonly reads: readonly Relation[];
  readonly sql: string;
  readonly lookUps?: readonly LookUp[];
}

/** A row-wise step. It gives its own columns, then the carried ones. */
export interface RowStep extends StreamQuery, Relation {
  readonly kind: 'sql';
}

/** A shuffle. Its SQL gives the routing columns, then those of the target's input. */
export interface Feed extends StreamQuery {
  readonly step: string;
  readonly stage: string;
  readonly input: number;
  /** For a merge that picks its best groups: a cheaper `sql`, which is right while it reads one window. */
  readonly oneWindow?: string;
  readonly balance?: BalanceOptions & { readonly tasks: number };
  /** Where it filters nothing: columns that it is sure to read in every row of its one stream. */
  readonly alwaysReads?: readonly string[];
}

export interface PlannedSink {
  readonly sink: Sink;
  /** Absent where they depend on the data, as those of a bare `pivot` do. */
  readonly columns?: readonly string[];
  /** The columns of what the sink reads, as far as they are known without rows. */
  readonly shape: readonly SqlColumn[];
  /** How many sizes of window its rows come from. 0, if they are not all the results of windows. */
  readonly spans: number;
}

/** What a stage does with the rows that it produces. */
export interface Flow {
  readonly steps: (RowStep | CallStep)[];
  readonly feeds: Feed[];
  readonly sinks: PlannedSink[];
}

export interface SourceStage {
  readonly kind: 'source';
  readonly id: string;
  /** Its place among the job's sources, which is part of each row's origin. */
  readonly index: number;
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
  readonly lookUps?: readonly LookUp[];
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
  /** The task of a partial. A feed leaves them all on task 0, and only those that leave the process are routed. */
  readonly task: string;
  readonly result: Relation;
}

export interface ShuffleStage {
  readonly kind: 'shuffle';
  readonly id: string;
  readonly step: string;
  /**
   * `merge` holds partials, and `rows` raw rows, for each pane. `gather` holds the groups of windows that a merge has
   * closed, and `collect` the results of such windows for one file. `session` holds the rows of open sessions. `keyed`
   * holds each key's state, and rows until the watermark has put them in order. `spread` holds nothing.
   */
  readonly role: 'merge' | 'rows' | 'gather' | 'collect' | 'session' | 'keyed' | 'spread';
  readonly tasks: number;
  readonly windows: readonly Window[];
  /** The stage acts when the watermark passes a multiple of this. Infinity, if neither it nor a later one waits for time. */
  pane: number;
  readonly inputs: readonly Relation[];
  readonly senders: readonly string[];
  readonly merge?: Merge;
  readonly call?: CallStep;
  /** For `spread`, the stream with all its columns. Only those that its step uses are stored. */
  readonly passes?: Relation;
  /** Without one, the rows of each window go on as they are. */
  readonly query?: WindowQuery;
  /** For `weir explain`: what is shuffled here, and why. */
  readonly summary: string;
  readonly flow: Flow;
}

export type Stage = SourceStage | ShuffleStage;

export interface BatchPlan {
  readonly kind: 'batch';
  readonly inputs: readonly PlannedInput[];
  readonly steps: readonly WholeStep[];
  /** The same steps, as one process runs them. */
  readonly work: readonly (Fusion | WholeStep)[];
  readonly sinks: readonly Sink[];
  /** For a run with several workers or on Spark, where it was asked for. */
  readonly phases?: PhasePlan;
}

export interface StreamPlan {
  readonly kind: 'stream';
  readonly tables: readonly PlannedInput<Table>[];
  readonly tableSteps: readonly WholeStep[];
  /** For each step, the tables that it reads, also through steps that read only tables. */
  readonly tablesOf: ReadonlyMap<string, readonly string[]>;
  /** Senders come before their receivers. */
  readonly stages: readonly Stage[];
  /** Differs between two plans whenever the state of one would be wrong for the other. */
  readonly fingerprint: string;
}

export type Plan = BatchPlan | StreamPlan;
