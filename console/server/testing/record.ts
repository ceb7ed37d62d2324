import { join } from 'node:path';
import type { Job } from '../../../runner/job.ts';
import type { RunOptions } from '../../../runner/report.ts';
import { testFolder } from '../../../runner/testing/run.ts';
import { RecordedRun } from '../recorded-run.ts';

/** A record that is still empty, and the options of a run that fills it. */
export function record(job: Job, signal = new AbortController().signal): { run: RecordedRun; options: RunOptions } {
  const run = new RecordedRun(job, { status() {}, info() {}, warn() {}, deadLetters() {} });
  const deadLetterFolder = join(testFolder(), 'letters');
  return { run, options: { ...run.runOptions, signal, drain: false, patient: false, deadLetterFolder } };
}
