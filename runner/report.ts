import type { BatchPhase } from '../crds/phases.ts';
import type { RowCounts, TaskLoad, WorkerPlan, WorkerStatus } from '../crds/worker.ts';
import type { Connector } from './connectors/connector.ts';
import type { DeadLetter } from './dead-letter.ts';
import type { Database } from './duck/database.ts';
import type { Sink } from './job.ts';
import type { ResultSample } from './result-sample.ts';

export interface PhaseProgress {
  readonly name: BatchPhase;
  readonly done: number;
  readonly parts: number;
}

export type TaskFigures = Omit<TaskLoad, 'rowsPerSecond'>;

export interface Commit {
  readonly ms: number;
  /** If it wrote results: the time since the oldest source record that set them off. */
  readonly latencyMs?: number;
}

/** How a running job tells its host what is happening. The host decides what to show. */
export interface Reporter {
  /** Called whenever a figure changes, which can be often. */
  status(status: WorkerStatus): void;
  /** For a batch in phases on this machine. */
  phase?(progress: PhaseProgress): void;
  planned?(plan: WorkerPlan): void;
  /** For a stream with a home. */
  committed?(commit: Commit): void;
  /** After each turn of such a stream, and with none at the end of a generation. */
  tasks?(tasks: readonly TaskFigures[]): void;
  info(message: string): void;
  warn(message: string): void;
  /** Letters that are now kept, and where. */
  deadLetters(letters: readonly DeadLetter[], keptIn: string): void;
}

/** A run on one thread and at a fixed time, so that it repeats, whose results go to its host. */
export interface Rehearsal {
  readonly now: Date;
  /** Comes before any step runs. */
  begin(database: Database): Promise<void>;
  /** Stands in for every sink's connector. */
  readonly output: Connector['output'];
  /** Comes after a run that has succeeded, while its tables are still there. */
  end(database: Database): Promise<void>;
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
  readonly rehearsal?: Rehearsal;
  /** While it says so, no topic of a source is read. Workers that are to be timed can then all begin at once. */
  readonly isHeld?: () => boolean;
  /** Is shown a batch's first rows, or the last of each write of a stream. `sink` is a place in the job's sinks. */
  readonly onResults?: (sink: number, sample: ResultSample) => void;
}

export type RunResult = RowCounts;
