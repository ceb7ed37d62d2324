/** What the operator and the workers of a BatchJob agree on, for a run with several workers or on Spark. */

/**
 * In this order. `Plan` fixes the splits and says which of the next four the run has. `Publish` shows the output and
 * removes the staged files. `Clean` takes its place in a run that has failed or was given up.
 */
export const batchPhases = ['Plan', 'Read', 'Compute', 'Spark', 'Write', 'Publish', 'Clean'] as const;
export type BatchPhase = (typeof batchPhases)[number];

/** Without it, one worker does the whole job. */
export const phaseVariable = 'WEIR_PHASE';
/** Which of its phase's parts a worker does, from 0. Kubernetes sets it in an Indexed Job. */
export const partVariable = 'JOB_COMPLETION_INDEX';
/** The run's name, which is also that of its folder in the staging place. */
export const runVariable = 'WEIR_RUN';
/** The names of the job's other runs that are under way, with commas between. What any other has staged is removed. */
export const otherRunsVariable = 'WEIR_OTHER_RUNS';
/** The staging place of a job whose spec gives no `staging.path`. */
export const stagingVariable = 'WEIR_STAGING';
export const stagingMountPath = '/var/run/weir/staging';

/** In the termination message of `Plan`: the phases between it and `Publish`, in order. */
export interface PlannedPhase {
  name: Extract<BatchPhase, 'Read' | 'Compute' | 'Spark' | 'Write'>;
  parts: number;
}

/** Otherwise one pod does the whole run. */
export function runsInPhases({ workers = 1, engine }: { workers?: number; engine?: string }): boolean {
  return workers > 1 || engine === 'spark';
}

/** Where a run keeps its files. `place` is `staging.path` or the claim's mount: a folder, or an s3:// URL. */
export function runFolder(place: string, jobId: string, run: string): string {
  return `${place.replace(/\/+$/, '')}/weir-staging-v1/${jobId}/${run}`;
}
