import { type BatchJobStatus, lifeCycleFields, type Run } from '../../crds/schema/batch-job.ts';
import type { JobEvent } from '../kube/conditions.ts';
import { hashOf } from '../kube/names.ts';
import type { Objects } from '../kube/resources.ts';
import { openCleaning } from './phases/record.ts';

export type BatchJob = Objects['BatchJob'];

export const runNowAnnotation = 'weir.dev/run-now';
const longestRequest = 253;
const defaultHistory = 3;

/**
 * The part of the status that says which runs a job has had. It alone decides whether a run happens: Jobs can be
 * deleted, or made late by a deposed leader, but a status is only ever written over the version that was read.
 */
export interface Ledger
  extends Readonly<
    Pick<BatchJobStatus, 'lastScheduledTime' | 'completedThrough' | 'lastRunNow' | 'observedSchedule' | 'startedSpec'>
  > {
  /** Those that wait, then those that started, and in both parts the newest first. */
  readonly runs: readonly Run[];
  /** What has happened since the status was read. */
  readonly news: readonly JobEvent[];
}

export type SpecMark = NonNullable<Ledger['startedSpec']>;

export const isWaiting = ({ result }: Run): boolean => result === 'Waiting';
export const isRunning = ({ result }: Run): boolean => result === 'Running';
export const isFinished = (run: Run): boolean => !isWaiting(run) && !isRunning(run);

/** Whether a run under way is stopped for now. With a schedule, it finishes. */
export const isPaused = ({ spec }: BatchJob): boolean => spec.suspend === true && spec.schedule === undefined;

export function ledgerOf(job: BatchJob): Ledger {
  const {
    runs = [],
    lastScheduledTime,
    completedThrough,
    lastRunNow,
    observedSchedule,
    startedSpec,
  } = job.status ?? {};
  // A newer CRD may add a default, and so change the digest within one generation. Either half renews the other.
  const mark = specMarkOf(job);
  const isPresent = startedSpec?.generation === mark.generation || startedSpec?.digest === mark.digest;
  const marks = { lastScheduledTime, completedThrough, lastRunNow, observedSchedule };
  return { ...marks, startedSpec: isPresent ? mark : startedSpec, runs, news: [] };
}

export function specMarkOf({ metadata, spec }: BatchJob): SpecMark {
  const fields = Object.entries(spec).filter(([field]) => !Object.hasOwn(lifeCycleFields, field));
  // The API server sorts the keys of every map that it returns.
  return { digest: hashOf(fields), generation: metadata.generation ?? 0 };
}

/** The run that started last, if it has the present spec and was not given up for another. */
export function currentRun(job: BatchJob, { runs, startedSpec }: Ledger): Run | undefined {
  const run = runs.find((run) => !isWaiting(run));
  return startedSpec?.generation === job.metadata.generation && run?.result !== 'Replaced' ? run : undefined;
}

/** The value of the annotation, if it has not been given a run yet. */
export function openRequest({ metadata }: BatchJob, { lastRunNow }: Ledger): string | undefined {
  const value = metadata.annotations?.[runNowAnnotation];
  const request = value && value.length > longestRequest ? hashOf(value) : value;
  return request && request !== lastRunNow ? request : undefined;
}

/** Whether a run has yet to start that the spec or the annotation asks for. */
export function owesRun(job: BatchJob, ledger: Ledger): boolean {
  return ledger.runs.some(isWaiting) || !currentRun(job, ledger) || openRequest(job, ledger) !== undefined;
}

export function withNews(ledger: Ledger, event: JobEvent): Ledger {
  return { ...ledger, news: [...ledger.news, event] };
}

export function withRun(ledger: Ledger, run: Run): Ledger {
  return { ...ledger, runs: ledger.runs.map((other) => (other.name === run.name ? run : other)) };
}

/** Gives up a run that has not started. `why` ends a sentence. */
export function withoutRun(ledger: Ledger, run: Run, why: string): Ledger {
  const message = `The run for ${run.scheduledTime} was skipped: ${why}.`;
  const runs = ledger.runs.filter(({ name }) => name !== run.name);
  return withNews({ ...ledger, runs }, { type: 'Warning', reason: 'Skipped', message });
}

/** The finished runs that `history` has room for. */
export function withinHistory({ spec }: BatchJob, runs: readonly Run[]): Run[] {
  const { completed = defaultHistory, failed = defaultHistory } = spec.history ?? {};
  return [
    ...runs.filter(({ result }) => result === 'Completed').slice(0, completed),
    ...runs.filter(({ result }) => result === 'Failed' || result === 'Replaced').slice(0, failed),
  ];
}

/** The newest finished run stays whatever the limits are, since the conditions follow from it. So does one that is being cleaned up. */
export function trimmed(job: BatchJob, ledger: Ledger): Ledger {
  const kept = new Set([
    ledger.runs.find(isFinished),
    ...withinHistory(job, ledger.runs),
    ...ledger.runs.filter(openCleaning),
  ]);
  return { ...ledger, runs: ledger.runs.filter((run) => !isFinished(run) || kept.has(run)) };
}
