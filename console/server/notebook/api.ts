/**
 * The notebook's routes, all below `/api/notebook`. This file imports nothing, so that the browser's code can use it.
 * Each takes `?namespace=`, which says whose stores and jobs are sources and, in a cluster, where notebooks are kept.
 *
 * GET    /sources                       SourceList
 * GET    /sources/tables?group=ID       SourceGroup, with the tables of a store
 * GET    /sources/columns?name=NAME     SourceColumns
 * POST   /query         QueryRequest    QueryAnswer. Abort the request to cancel the query
 * POST   /download      DownloadRequest the file, or status 422 and a QueryFailure
 * POST   /job           JobRequest      JobAnswer
 * GET    /notebooks                     NotebookList
 * POST   /notebooks     Notebook        SavedNotebook, under a new id made from the title
 * GET    /notebooks/:id                 SavedNotebook
 * PUT    /notebooks/:id SaveRequest     SaveAnswer
 * DELETE /notebooks/:id?revision=       status 204, or 409 if it has changed since
 */

export interface SourceList {
  readonly groups: readonly SourceGroup[];
  readonly limits: { readonly seconds: number; readonly rows: number; readonly downloadRows: number };
}

/** The folder, the `--input`s, the chart's sources, one job or one store. */
export interface SourceGroup {
  readonly id: string;
  readonly kind: 'folder' | 'inputs' | 'declared' | 'job' | 'store';
  readonly title: string;
  /** Absent for a store, until `/sources/tables` is asked. */
  readonly sources?: readonly SourceEntry[];
  /** Why some or all of its sources are not listed, or cannot be queried by this user. */
  readonly notice?: string;
}

export interface SourceEntry {
  /** What to write after `from`, quoted where it has to be: `sales`, `'2026/a b.csv'`, `sentiment.hotels`. */
  readonly name: string;
  /** The last part of the name, unquoted, for a list. */
  readonly label: string;
  readonly kind: 'file' | 'kafka' | 'mongodb' | 'cassandra';
  /** For people: the path, the topic or the table. */
  readonly place: string;
}

export interface SourceColumns {
  readonly columns: readonly ResultColumn[];
}

export interface ResultColumn {
  readonly name: string;
  /** DuckDB's, such as `DECIMAL(18,3)`. */
  readonly type: string;
  readonly kind: 'number' | 'text' | 'boolean' | 'time' | 'nested' | 'other';
}

/** Text as in Weir's files, so that nothing is rounded: times in ISO 8601 and UTC, bytes in base64, lists as JSON. */
export type Value = string | null;

export interface QueryRequest {
  readonly sql: string;
}

export type QueryAnswer = QueryResult | QueryFailure;

export interface QueryResult {
  readonly outcome: 'rows';
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly (readonly Value[])[];
  /** The query has more rows than these. */
  readonly truncated: boolean;
  /** Sentences to show with the result: rejected rows, values that were cut, the readers' warnings. */
  readonly notices: readonly string[];
  readonly milliseconds: number;
}

export interface QueryFailure {
  readonly outcome: 'failed';
  readonly reason: 'query' | 'source' | 'forbidden' | 'limit' | 'busy';
  /** The cause and the fix. */
  readonly message: string;
  /** `from` and `to` count UTF-16 units of the SQL from 0, and `line` and `column` count from 1. */
  readonly at?: { readonly from: number; readonly to: number; readonly line: number; readonly column: number };
}

export interface DownloadRequest extends QueryRequest {
  readonly format: 'csv' | 'jsonl' | 'parquet';
}

/** On a download: how many rows of its sources could not be read, and are left out. */
export const rejectedHeader = 'x-weir-rejected';

export interface JobRequest extends QueryRequest {
  /** The job's `metadata.name`. */
  readonly name: string;
  /** A BatchJob, unless this says otherwise. */
  readonly kind?: 'BatchJob' | 'StreamJob';
}

export type JobAnswer = JobManifest | QueryFailure;

export interface JobManifest {
  readonly outcome: 'manifest';
  readonly yaml: string;
  readonly fileName: string;
  /** The kinds that this query can be saved as. */
  readonly kinds: readonly ('BatchJob' | 'StreamJob')[];
  /** What to know before running it. */
  readonly notices: readonly string[];
}

/** The stored format. It holds no results and no credentials. */
export interface Notebook {
  readonly version: 1;
  readonly title: string;
  readonly cells: readonly Cell[];
}

export type Cell = SqlCell | TextCell;

export interface SqlCell {
  /** Unique in its notebook and kept for life: 1 to 40 letters, digits, `-` or `_`. */
  readonly id: string;
  readonly kind: 'sql';
  readonly title?: string;
  readonly sql: string;
  /** A table, if absent. */
  readonly view?: CellView;
  /** Seconds between runs, 1 to 86,400. */
  readonly refresh?: number;
}

export interface CellView {
  readonly type: 'table' | 'bar' | 'line' | 'pie';
  /** The column of the labels. */
  readonly x?: string;
  /** The columns of the values. */
  readonly y?: readonly string[];
  /** A column whose values each get a series. */
  readonly series?: string;
}

export interface TextCell {
  readonly id: string;
  readonly kind: 'text';
  readonly text: string;
}

export interface NotebookList {
  readonly notebooks: readonly NotebookEntry[];
  /** For people: the folder or the namespace in which notebooks are kept. */
  readonly keptIn: string;
  /** Why the saved notebooks cannot be listed. */
  readonly notice?: string;
}

export interface NotebookEntry {
  readonly id: string;
  readonly title: string;
  /** It comes with Weir and cannot be changed: save a copy with POST. */
  readonly ready: boolean;
  /** ISO 8601. */
  readonly savedAt?: string;
  /** Why it cannot be opened. */
  readonly problem?: string;
}

export interface SavedNotebook {
  readonly id: string;
  readonly revision: string;
  readonly ready: boolean;
  readonly notebook: Notebook;
}

export interface SaveRequest {
  readonly notebook: Notebook;
  /** The notebook as it was opened or last saved. What others have changed since is merged in, cell by cell. */
  readonly base: Notebook;
}

/** `notebook` is what is now stored: show it, and send it as the next `base`. */
export interface SaveAnswer extends SavedNotebook {
  /** It holds someone else's changes too. */
  readonly merged: boolean;
  /** Sentences on what both changed. Of such a cell, both versions are kept. */
  readonly conflicts: readonly string[];
}
