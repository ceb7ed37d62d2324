import type { WorkerHistory, WorkerPlan, WorkerStatus } from '../../crds/worker.ts';
import type { DeadLetter } from '../../runner/dead-letter.ts';
import type { Job } from '../../runner/job.ts';
import type { PhaseProgress } from '../../runner/report.ts';
import type { ResultSample } from '../../runner/result-sample.ts';

/** The run of `weir run --ui`. Each method answers at once from memory, so a page may poll them. */
export interface LocalRun {
  readonly job: Job;
  state(): RunState;
  history(): WorkerHistory;
  /** Absent until the job is planned. */
  plan(): WorkerPlan | undefined;
  /** One for each sink that has been given rows. */
  results(): readonly LatestRows[];
  /** The latest hundred, newest first. */
  deadLetters(): readonly { readonly at: number; readonly letter: DeadLetter }[];
}

/** Times are epoch milliseconds. */
export interface RunState {
  readonly startedAt: number;
  readonly status: WorkerStatus;
  /** For a batch with several workers. */
  readonly phase?: PhaseProgress;
  /** The latest hundred things that the run has said, newest first. They stand in for a job's Events. */
  readonly messages: readonly { readonly at: number; readonly kind: 'info' | 'warning'; readonly text: string }[];
  readonly end?: { readonly at: number; readonly outcome: 'Done' | 'Stopped' | 'Failed'; readonly error?: string };
}

/** A batch's first hundred rows, or a stream's latest hundred with the newest last. */
export interface LatestRows extends ResultSample {
  /** The sink's place in `job.sinks`. */
  readonly sink: number;
}
