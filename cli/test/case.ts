import type { Differences } from './differences.ts';

/** One run of a job on fixtures. Its paths start at the working directory. */
export interface Case {
  readonly name: string;
  /** The file and line that describe it, unless the command line does. */
  readonly place?: string;
  readonly manifest: string;
  /** Each `NAME=FILE`. */
  readonly inputs: readonly string[];
  /** Each `KEY=VALUE`. */
  readonly params: readonly string[];
  readonly expectations: readonly Expectation[];
  readonly ordered?: boolean;
  readonly tolerance?: number;
  readonly rejected?: number;
  readonly now?: string;
}

export interface Expectation {
  /** A sink's name, or a step. The default is the last step. */
  readonly output?: string;
  readonly file: string;
}

export interface OutputVerdict {
  readonly name: string;
  readonly file: string;
  readonly outcome: 'passed' | 'updated' | 'failed';
  readonly rows: number;
  /** Why the rows could not be compared. */
  readonly problems: readonly string[];
  readonly differences?: Differences;
}

export interface Verdict {
  readonly name: string;
  readonly place?: string;
  /** An invalid case has not run. */
  readonly outcome: OutputVerdict['outcome'] | 'invalid';
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  readonly outputs: readonly OutputVerdict[];
}
