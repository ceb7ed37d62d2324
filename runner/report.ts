import type { BatchPhase } from '../crds/phases.ts';
import type { RowCounts, WorkerStatus } from '../crds/worker.ts';
import type { DeadLetter } from './dead-letter.ts';
import type { Sink } from './job.ts';

export interface PhaseProgress {
  readonly name: BatchPhase;
  readonly done: number;
  readonly parts: number;
}

/** How a running job tells its host what is happening. The host decides what to show. */
export interface Reporter {
  /** Called whenever a figure changes, which can be often. */
  status(status: WorkerStatus): void;
  /** For a batch in phases on this machine. */
  phase?(progress: PhaseProgress): void;
  info(message: string): void;
  warn(message: string): void;
  /** Letters that are now kept, and where. */
  deadLetters(letters: readonly DeadLetter[], keptIn: string): void;
}

export interface RunOptions {
  readonly reporter: Reporter;
  /** Asks for a clean stop. A stream commits and returns; a bounded job publishes nothing and throws. */
  readonly signal: AbortSignal;
  /** Stop at the present end of every source, and close every window. */
  readonly drain: boolean;
  /** Keep retrying while a broker cannot be reached at the start, as a pod should, rather than fail. */
  readonly patient: boolean;
  /** Where a job without a home keeps its dead letters. It is made when the first one comes. */
  readonly deadLetterFolder: string;
  /** A sink in S3 or a database, beside which they are kept instead, since the folder would not last. */
  readonly deadLetterSink?: Sink;
  /** Takes credentials out of the causes of dead letters, which quote whatever a function threw. */
  readonly conceal?: (text: string) => string;
}

export type RunResult = RowCounts;
