import { createHash } from 'node:crypto';
import type { RowCounts } from '../../../crds/worker.ts';
import { lockdownFor } from '../../connectors/file/named-files.ts';
import { Database, type DatabaseOptions } from '../../duck/database.ts';
import type { Job } from '../../job.ts';
import type { RunOptions } from '../../report.ts';
import type { PartReport, RunPlan } from '../staging/records.ts';
import type { StagedRun } from '../staging/staged-run.ts';

/** What a process is given for any phase. */
export interface PhasedRun {
  readonly job: Job;
  readonly staged: StagedRun;
  readonly options: RunOptions;
  /** This process's share of the machine. */
  readonly limits: DatabaseOptions;
}

export const noRowsYet: RowCounts = { read: 0, rejected: 0, late: 0, written: 0 };

export function sumOfRows(counts: readonly RowCounts[]): RowCounts {
  const sum = (field: keyof RowCounts) => counts.reduce((total, rows) => total + rows[field], 0);
  return { read: sum('read'), rejected: sum('rejected'), late: sum('late'), written: sum('written') };
}

/** A database that may read the job's Parquet inputs and some staged files where they lie. */
export async function openDatabase({ job, staged, limits }: PhasedRun, names: readonly string[]): Promise<Database> {
  const { files } = await lockdownFor(job);
  const paths = names.flatMap((name) => staged.store.pathOf(name) ?? []);
  return Database.open({ ...limits, lockdown: { files: [...files, ...paths] } });
}

export function filesOf(reports: readonly (PartReport | undefined)[]): string[] {
  return reports.flatMap((report) =>
    report ? [...Object.values(report.files).map(({ name }) => name), ...(report.letters ? [report.letters] : [])] : [],
  );
}

/** The job with what the planner added to its sinks. */
export function asPlanned(job: Job, { sinks }: RunPlan): Job {
  return { ...job, sinks: job.sinks.map((sink, index) => ({ ...sink, ...sinks[index] })) };
}

/** Stands for a run in the names of its dead letters, and of the hidden files beside its sinks. */
export function tokenOf(jobId: string, run: string): string {
  return createHash('sha256').update(`${jobId}/${run}`).digest('hex').slice(0, 12);
}

export function isBatchOf(jobId: string, run: string): (batch: string) => boolean {
  return (batch) => batch.startsWith(`run-${tokenOf(jobId, run)}-`);
}
