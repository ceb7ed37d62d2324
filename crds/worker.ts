/** What the operator and a worker agree on. A worker holds no Kubernetes token, so this is all that passes between them. */

export const workerManifestPath = '/etc/weir/job.json';
/** Each Secret that a job names is a folder of that name in here, and the variable tells the worker so. */
export const workerSecretsFolder = '/var/run/secrets/weir';
export const secretsFolderVariable = 'WEIR_SECRETS';
export const workerStatusPort = 8080;

export interface RowCounts {
  read: number;
  rejected: number;
  late: number;
  written: number;
}

/** The answer to `GET /status`. `/readyz` is 200 while the phase is running or finished; `/healthz` while the process answers. */
export interface WorkerStatus {
  version: 1;
  phase: 'starting' | 'running' | 'waiting' | 'finished';
  /** While waiting: for what, and what to check. */
  message?: string;
  rows: RowCounts;
  tasks: number;
  /** Unread records in this worker's tasks, shuffle topics included. Absent until known. */
  lag?: number;
  /** The time up to which this worker's windows have closed, in epoch milliseconds. */
  watermark?: number;
  /** The rows shuffled to each of this worker's tasks since it took them over, which is where skew shows. */
  received?: { stage: string; task: number; rows: number }[];
}

/** The JSON in a worker's termination message. */
export interface WorkerTermination {
  version: 1;
  outcome: 'done' | 'failed';
  /** One word in CamelCase, fit for a condition. */
  reason?: string;
  message?: string;
  /** Whether the same spec and input would fail again. */
  permanent?: boolean;
  rows: RowCounts;
}

/** Exit codes of `weir run`, and so of a worker. */
export const exitCodes = { done: 0, failed: 1, invalid: 2 } as const;
