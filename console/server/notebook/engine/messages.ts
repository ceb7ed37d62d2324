import type { EngineKind } from '../../../../crds/store-places.ts';
import type { Environment } from '../../../../runner/connectors/secrets/secret.ts';
import type { Input, Location } from '../../../../runner/job.ts';
import type { DownloadRequest, QueryFailure, QueryResult, ResultColumn } from '../api.ts';
import type { Span } from '../failure.ts';

/** A table that a query names. */
export interface Reference extends Required<Span> {
  /** As written, without quotes. */
  readonly parts: readonly string[];
  readonly hasAlias: boolean;
}

export interface Outline {
  readonly references: readonly Reference[];
  /** The names of its `with` lists, in lower case. */
  readonly ctes: readonly string[];
}

/** A place, and how its bytes become rows. */
export interface Readable
  extends Partial<Pick<Input, 'format' | 'columns' | 'fromRecord' | 'aliases' | 'maxRejected'>> {
  readonly location: Exclude<Location, { kind: 'standard' }>;
  /** For a path in the console's folder: the files that it was found to name. No others are opened. */
  readonly files?: readonly string[];
}

export interface NamedInput extends Readable {
  readonly name: string;
  /** The logins and routes of its place. */
  readonly environment?: Environment;
}

/** A query whose tables have the plain names of its inputs, as a job's step has. */
export interface Query {
  readonly sql: string;
  readonly inputs: readonly NamedInput[];
}

export interface JobSketch {
  /** For each topic that declares no columns, those that its records show. */
  readonly columns: Readonly<Record<string, string>>;
  /** The topic over which the query could run without an end. */
  readonly stream?: string;
}

/** What a query process can be asked, and what it answers. */
export interface Tasks {
  outline: { given: { sql: string }; answer: Outline };
  rows: { given: Query & { most: number }; answer: Omit<QueryResult, 'outcome' | 'milliseconds'> };
  file: {
    given: Query & { most: number; format: DownloadRequest['format']; path: string };
    answer: { rejected: number };
  };
  sketch: { given: Query; answer: JobSketch };
  columns: { given: NamedInput; answer: readonly ResultColumn[] };
  tables: {
    given: { store: string; engine: EngineKind; most: number; environment: Environment };
    answer: readonly string[];
  };
}

export interface Order<Task extends keyof Tasks = keyof Tasks> {
  readonly task: Task;
  readonly given: Tasks[Task]['given'];
  /** What DuckDB may use. */
  readonly memoryBytes: number;
}

export type Reply =
  | { readonly answer: unknown }
  | { readonly failure: { readonly reason: QueryFailure['reason']; readonly message: string; readonly span?: Span } }
  /** A fault in Weir, for the console's log. */
  | { readonly fault: string };
