/** What the operator and a worker agree on. A worker holds no Kubernetes token, so this is all that passes between them. */

import type { BatchPhase, PlannedPhase } from './phases.ts';

export const workerManifestPath = '/etc/weir/job.json';
/** Each Secret that a job names is a folder of that name in here, and the variable tells the worker so. */
export const workerSecretsFolder = '/var/run/secrets/weir';
export const secretsFolderVariable = 'WEIR_SECRETS';
/** For a run of a BatchJob: when it was due, in UTC, and the job's time zone. */
export const scheduledTimeVariable = 'WEIR_SCHEDULED_TIME';
export const timeZoneVariable = 'WEIR_TIME_ZONE';
/** Holds `SecretPlaces` as JSON, so that a worker knows what else it must keep out of all that it says. */
export const secretPlacesVariable = 'WEIR_CONCEAL';
export const workerStatusPort = 8080;

/** Where a job's pod settings put the values of Secrets. */
export interface SecretPlaces {
  variables: string[];
  /** Files and folders. */
  paths: string[];
}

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
  /** While waiting: one word in CamelCase, if it has a better one than Waiting. */
  reason?: string;
  rows: RowCounts;
  tasks: number;
  /** Unread records in this worker's tasks, shuffle topics included. Absent until known. */
  lag?: number;
  /** The time up to which this worker's windows have closed, in epoch milliseconds. */
  watermark?: number;
  /** The rows shuffled to each of this worker's tasks since it took them over, which is where skew shows. */
  received?: { stage: string; task: number; rows: number }[];
  /** Absent while it is between two generations of its group. */
  load?: WorkerLoad;
}

/** In offsets, summed over the partitions of this number in all sources. */
export interface PartitionLoad {
  partition: number;
  read: number;
  backlog: number;
}

/** What a job is sized by. The totals start at 0 with each generation, and stand as of the worker's last commit. */
export interface WorkerLoad {
  generation: number;
  /** The most workers that can have a task, and the most that can have a partition of a source. */
  jobSlots: number;
  jobPartitions: number;
  /** How many of the slots are this worker's. */
  slots: number;
  elapsedMs: number;
  /** All of that but the waits for records. */
  busyMs: number;
  /** Of the busy time, that in the stages before a shuffle, and after one. */
  sourceMs: number;
  shuffleMs: number;
  /** Of the busy time, that spent writing to sinks and committing. */
  writingMs: number;
  /** Offsets of the sources that it has passed, and those still ahead of it. */
  read: number;
  backlog: number;
  /** The partitions that have most of both. */
  hottest: PartitionLoad[];
}

/**
 * The answer to `GET /history`, and to `/history?since=AT` with only the later samples. It starts anew with the process.
 * Anyone in the cluster can ask, so it holds only figures and the names of stages.
 */
export interface WorkerHistory {
  version: 1;
  everyMs: number;
  /** Oldest first, for the last half hour. */
  samples: WorkerSample[];
  /** The tasks that a stream's worker has now. */
  tasks: TaskLoad[];
}

/** What happened in the `everyMs` before `at`. A figure is absent where it is unknown, or nothing happened to measure. */
export interface WorkerSample {
  /** Epoch milliseconds, and a multiple of `everyMs`, so that the samples of several workers line up. */
  at: number;
  rowsPerSecond: RowCounts;
  lag?: number;
  /** In epoch milliseconds. Its delay is `at - watermark`. */
  watermark?: number;
  /** The share of the time, from 0 to 1, in which it was not waiting for records. */
  busy?: number;
  /** The mean of its commits. */
  commitMs?: number;
  /** End to end, for the commits that wrote results. */
  latencyMs?: { mean: number; max: number };
  stateBytes?: number;
}

export interface TaskLoad {
  /** The id of a node of the plan. */
  stage: string;
  /** In a source's stage, the partition. */
  task: number;
  /** What it has read or been sent since the last rebalance. */
  rows: number;
  /** Over the last minute. */
  rowsPerSecond: number;
  lag?: number;
  /** Only after a shuffle. */
  stateBytes?: number;
}

/**
 * The answer to `GET /plan`, which is 503 until the job is planned. It holds the names of sources, tables and steps,
 * and no place, SQL or value, since parameters can fill those.
 */
export interface WorkerPlan {
  version: 1;
  /** Senders come before their receivers. */
  nodes: PlanNode[];
  edges: PlanEdge[];
}

export type PlaceKind = 'kafka' | 'mongodb' | 'cassandra' | 'file' | 'standard';

export type PlanNode = { id: string; name: string } & (
  | { kind: 'source' | 'table'; place?: PlaceKind }
  /** Its name is that of what it writes, and `index` its place in the spec's `sinks`. */
  | { kind: 'sink'; place: PlaceKind; index: number }
  /** A stream's stage, or the one stage of a batch. Without `tasks` it has one for each partition. */
  | { kind: 'stage'; steps: string[]; tasks?: number /** Such as "partials of open windows". */; state?: string }
  | { kind: 'phase'; phase: BatchPhase; steps: string[] }
);

export interface PlanEdge {
  from: string;
  to: string;
  /** `staged` is from one phase to a later one. */
  kind: 'read' | 'lookup' | 'shuffle' | 'staged' | 'write';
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
  /** Those of `Publish` and `Clean` count the whole run. */
  rows: RowCounts;
  phases?: PlannedPhase[];
}

/** Exit codes of `weir run`, and so of a worker. */
export const exitCodes = { done: 0, failed: 1, invalid: 2 } as const;
