import type { Format } from '../../crds/schema/places.ts';
import type { Column } from '../duck/database.ts';

/** An entry of a `columns` list, or a column found in a file. */
export interface InputColumn extends Column {
  readonly notNull: boolean;
  /** Set where the type was inferred from local spellings of numbers or dates. */
  readonly inferred?: true;
  /** What a job that uses it should hear about its inferred type. */
  readonly caveat?: string;
  /** Set where the input must have the column, though a row may lack a value. */
  readonly required?: true;
}

export interface Check {
  readonly expression: string;
  readonly columns: readonly string[];
}

export interface ColumnList {
  readonly columns: readonly InputColumn[];
  readonly checks: readonly Check[];
}

/** A column compared with a constant. Several values, which only `=` has, are alternatives. Texts are only held equal. */
export interface Condition {
  readonly column: string;
  readonly operator: '=' | '<' | '<=' | '>' | '>=';
  readonly values: readonly (string | number | boolean | Date)[];
}

/** All that is needed to turn an input's bytes into rows. */
export interface Shape extends ColumnList {
  readonly name: string;
  readonly format: Format;
  readonly aliases: Readonly<Record<string, readonly string[]>>;
  /**
   * The columns that the job uses, in the order of `columns`. Only these are read, and only these can get a row
   * rejected; a check applies when the job uses any of its columns.
   */
  readonly used: readonly string[];
  readonly maxRejected: number;
  /** What every reader requires of a row. They still test it, so a connector may leave out rows that fail, or not. */
  readonly conditions?: readonly Condition[];
  /** Used lists of which only the length matters, so a connector may give nulls for their items. */
  readonly counted?: readonly string[];
}

/** Many byte strings in one buffer: the form in which records pass between Kafka and DuckDB. */
export interface Lines {
  /** Every value, each followed by one line feed. A value may itself hold line feeds. */
  readonly bytes: Buffer;
  /** For each value, the index in `bytes` of the line feed that follows it. */
  readonly ends: Uint32Array;
}

export function lineAt(lines: Lines, index: number): Buffer {
  return lines.bytes.subarray(index === 0 ? 0 : (lines.ends[index - 1] ?? 0) + 1, lines.ends[index]);
}

export function sliceLines(lines: Lines, from: number, to: number): Lines {
  if (from === 0 && to === lines.ends.length) return lines;
  const startOf = (index: number) => (index === 0 ? 0 : (lines.ends[index - 1] ?? 0) + 1);
  const start = startOf(from);
  const ends = lines.ends.slice(from, to);
  for (let index = 0; index < ends.length; index++) ends[index] = (ends[index] as number) - start;
  return { bytes: lines.bytes.subarray(start, startOf(to)), ends };
}
