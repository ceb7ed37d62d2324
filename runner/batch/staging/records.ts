/** The JSON files of a run in phases. Each is written once, and has the version. */

import type { PlannedPhase } from '../../../crds/phases.ts';
import type { RowCounts } from '../../../crds/worker.ts';
import type { Split } from '../../connectors/connector.ts';
import type { FieldHabit } from '../../connectors/mongodb/habits.ts';
import type { RowFailure } from '../../failure-log.ts';
import type { ColumnList, InputColumn } from '../../formats/shape.ts';
import type { Sink } from '../../job.ts';
import type { PhasePlan } from '../../plan/phase-plan.ts';
import type { SqlColumn } from '../../plan/sql/binder.ts';
import type { ResultSample } from '../../result-sample.ts';

export const stagingVersion = 1;

export interface StagedFile {
  readonly name: string;
  readonly rows: number;
  readonly columns: readonly SqlColumn[];
  /** Of a text file, whose rows cannot be read back, when someone watches the results. */
  readonly sample?: ResultSample;
}

/** A part's marker. The files that it names count, and those of any other attempt do not. */
export interface PartReport {
  readonly attempt: string;
  /** In epoch milliseconds. */
  readonly startedAt: number;
  readonly rows: RowCounts;
  /** By the key of their hand-over. */
  readonly files: Readonly<Record<string, StagedFile>>;
  readonly letters?: string;
  /** What the connector needs to judge the input as a whole. */
  readonly tally?: unknown;
  /** The number of good rows in the split. */
  readonly loaded?: number;
  /** For each function that ran on the split, its number of rows, those on which it failed, and the last cause. */
  readonly calls?: Readonly<Record<string, CallTally>>;
  readonly habits?: readonly FieldHabit[];
}

export interface CallTally {
  readonly rows: number;
  readonly failed: readonly RowFailure['row'][];
  readonly cause?: string;
}

export type StoredColumns = Omit<ColumnList, 'columns'> & {
  readonly columns: readonly (Omit<InputColumn, 'type'> & { readonly type: string })[];
};

/** Some rows of an input that Plan has read, since its bytes cannot be cut. */
export interface Slice {
  /** That of its file in Plan's report. */
  readonly key: string;
  /** The number of good rows before it. */
  readonly first: number;
}

/** All that is guessed or that moves, fixed once for the run. */
export interface RunPlan {
  readonly phases: readonly PlannedPhase[];
  readonly plan: PhasePlan;
  readonly inferred: Readonly<Record<string, StoredColumns>>;
  /** The parts of Read. `work` is a place in `plan.reads`. With neither a split nor a slice, it reads all. */
  readonly splits: readonly { readonly work: number; readonly split?: Split; readonly slice?: Slice }[];
  /** What the planner added to each sink. */
  readonly sinks: readonly Pick<Sink, 'key' | 'keyIsDefault' | 'keyOnly' | 'columns'>[];
  /** What Plan itself has read and staged. Its attempt stands for the run, and its start for the run's. */
  readonly report: PartReport;
}

/** Says that the run's dead letters are kept and, if it was published, that all of its output shows. */
export interface Receipt {
  readonly published: boolean;
  /** That of the run, which is in the name of its file of dead letters. */
  readonly startedAt: number;
  readonly rows: RowCounts;
}
