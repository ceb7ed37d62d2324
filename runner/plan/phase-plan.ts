import type { LookUp, Relation } from './plan.ts';

/** A look-up with its table by name, since a plan in phases is stored as JSON. */
export type NamedLookUp = Omit<LookUp, 'table'> & { readonly table: string };

export type PhaseStep =
  /** The step as one worker runs it. */
  | { readonly kind: 'written'; readonly name: string }
  /** A row-wise step with a join, which then puts its rows back in the order of the input. */
  | { readonly kind: 'ordered'; readonly name: string; readonly sql: string }
  | PartialsStep
  | MergeStep;

export interface PartialsStep {
  readonly kind: 'partials';
  readonly name: string;
  readonly into: string;
  readonly sql: string;
  readonly lookUps: readonly NamedLookUp[];
  /** For `weir explain`. */
  readonly summary: string;
}

export interface MergeStep {
  readonly kind: 'merge';
  readonly name: string;
  /** The query that gives the merged groups, which `sql` reads. */
  readonly groups: string;
  readonly sql: string;
  readonly lookUps: readonly NamedLookUp[];
}

/** A relation that a later phase reads: as Parquet that keeps every value, as Parquet for Spark, or as a sink's text. */
export type HandOver = {
  readonly relation: string;
  /** For an input, the columns in use. */
  readonly used?: readonly string[];
} & ({ readonly form: 'exact' | 'spark' } | { readonly form: 'text'; readonly sink: number });

/** What one process does. Live tables and inputs without a place are there for all. */
export interface Work {
  readonly inputs: readonly string[];
  /** What earlier phases have handed over. */
  readonly needs: readonly string[];
  /** What a part of a query still names, and no longer reads. */
  readonly empty: readonly Relation[];
  readonly steps: readonly PhaseStep[];
  readonly handOvers: readonly HandOver[];
}

/** Its columns are absent where they depend on the rows. */
type SparkRelation = Pick<Relation, 'name'> & Partial<Relation>;

export interface SparkWork {
  readonly inputs: readonly SparkRelation[];
  readonly steps: readonly SparkRelation[];
  readonly outputs: readonly string[];
}

export interface PhasePlan {
  /** What is done once, before the splits are read: the tables that they are joined with, and pipes. */
  readonly first: Work;
  /** One for each input that is cut into splits. */
  readonly reads: readonly Work[];
  readonly compute?: Work;
  readonly spark?: SparkWork;
  /** What each sink reads, in the order of the sinks. Its columns are absent where they depend on the rows. */
  readonly sinks: readonly { readonly rows: HandOver; readonly shape?: Relation['columns'] }[];
  /** Whether a step uses DuckDB's `rowid`, which only tables have. */
  readonly needsTables: boolean;
}

export function keyOf(handOver: HandOver): string {
  return handOver.form === 'text' ? `text ${handOver.sink}` : `${handOver.form} ${handOver.relation}`;
}
