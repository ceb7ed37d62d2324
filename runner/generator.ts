import type { MongoSink } from '../crds/schema/mongodb.ts';

/** What a pack exports as `generators` from its `generators` module, for `weir generate`. */
export interface Generator {
  /** The word after `weir generate`. */
  readonly name: string;
  readonly description: string;
  readonly options: readonly GeneratorOption[];
  /** Events a minute, unless the user says otherwise. A generator without it writes one table, at once. */
  readonly defaultRate?: number;
  /** Whether a table depends on the seed, as events always do. */
  readonly seeded?: boolean;
  /** Where neither the user nor the file's name says. The default is tsv. */
  readonly defaultFormat?: GeneratedFormat;
  open(context: GeneratorContext): Promise<GeneratedRows>;
}

/** Becomes `--name VALUE`. */
export interface GeneratorOption {
  readonly name: string;
  /** The placeholder in the help, such as FILE. */
  readonly value: string;
  readonly description: string;
}

export type GeneratedFormat = 'tsv' | 'csv' | 'jsonl';

/** What a manifest would say of an input. */
export interface FileShape {
  readonly name: string;
  readonly columns: string;
  readonly aliases?: Readonly<Record<string, readonly string[]>>;
  readonly format?: { readonly delimiter?: string; readonly quote?: string; readonly template?: string };
}

export interface GeneratorContext {
  /** The generator's own options that the user gave, by name. */
  readonly options: Readonly<Record<string, string | undefined>>;
  readonly format: GeneratedFormat;
  /** Uniform in [0, 1), and fixed by the user's seed. Draw from nothing else, and the same seed gives the same rows. */
  readonly random: () => number;
  /** The lines of a text file, plain or gzipped, without their ends. */
  readLines(path: string): Promise<string[]>;
  /** The rows of a file that fits in memory, in any form that a job reads. Bad ones are skipped with a warning. */
  readRows<Row>(path: string, shape: FileShape): Promise<Row[]>;
  warn(message: string): void;
  /** Ends the command with this message, as a wrong call. */
  refuse(message: string): never;
}

export interface GeneratedRows {
  /** The first line of a file. */
  readonly header?: string;
  /** The number of rows in a table. Events have no end. */
  readonly total?: number;
  /**
   * The next rows: one for each time, in epoch milliseconds. A table ignores the times. They are one text in which each
   * ends in a line feed or, where a row can hold line feeds itself, a list of rows without their ends.
   */
  next(times: Float64Array): string | readonly string[];
}

/** In `generators` too: it makes several collections that refer to each other, for a MongoDB database or a folder. */
export interface DatabaseGenerator extends Pick<Generator, 'name' | 'description' | 'options'> {
  collections(context: Pick<GeneratorContext, 'options' | 'random' | 'refuse'>): Promise<GeneratedCollection[]>;
}

export interface GeneratedCollection {
  readonly name: string;
  readonly total: number;
  /** As in a MongoDB sink. */
  readonly indexes: NonNullable<MongoSink['indexes']>;
  /** Each has an `_id` that follows from the seed, so that a second run adds nothing. Collections are read in order. */
  readonly documents: Iterable<object>;
}
