/**
 * What the pages of jobs and stores get from the server. Times are epoch milliseconds, unless a resource's status has them.
 *
 *   GET  /api/namespaces                         Namespaces
 *   GET  /api/jobs?namespace=, /api/stores?…     live Listing<JobRow>, Listing<StoreRow>
 *   GET  /api/stores/NAMESPACE/NAME              live StoreView
 *   GET  JOB                                     live JobView, where JOB is /api/jobs/NAMESPACE/stream|batch/NAME or /api/run
 *   GET  JOB/results?sink=, JOB/dead-letters     Results, DeadLetters
 *   POST JOB/suspend, JOB/resume, JOB/run        for a job of a cluster
 */

import type { EventSummary } from '../../../cli/cluster/resources.ts';
import type { Summary } from '../../../cli/cluster/summary.ts';
import type { Phase, Run } from '../../../crds/schema/batch-job.ts';
import type { Condition } from '../../../crds/schema/resource.ts';
import type { ShardStatus } from '../../../crds/schema/sharded-store.ts';
import type { PlanEdge, RowCounts, TaskLoad } from '../../../crds/worker.ts';

export type { Condition, EventSummary, Run, ShardStatus };

/** In place of a namespace's name. */
export const allNamespaces = '*';

export interface Namespaces {
  /** Empty for one who may not list them. */
  readonly names: readonly string[];
  readonly mayListAll: boolean;
}

export type Standing = Pick<Summary, 'health' | 'reason' | 'message'>;
export type Row = Summary & { readonly conditions: readonly Condition[] };

export interface Listing<T extends Row> {
  readonly rows: readonly T[];
  /** Why a kind is left out. */
  readonly gaps: readonly string[];
}

export interface Schedule {
  readonly text: string;
  readonly timeZone: string;
  readonly next?: string;
}

export interface JobRow extends Row {
  readonly workers?: { readonly ready: number; readonly all: number };
  readonly rate?: number;
  readonly lag?: number;
  readonly schedule?: Schedule;
  readonly lastRun?: Pick<Run, 'result' | 'startTime' | 'finishTime'>;
}

export interface StoreRow extends Row {
  readonly engine: 'mongodb' | 'cassandra';
  readonly version?: string;
  readonly wantedShards: number;
  readonly shards: readonly ShardStatus[];
}

/** A part of a page that takes rights of its own. */
export type Part<T> = { readonly items: readonly T[]; readonly problem?: string };

export interface StoreView extends StoreRow {
  readonly replicas: number;
  readonly volumeSize: string;
  readonly connectionSecret?: string;
  readonly backup?: {
    readonly job: string;
    readonly path: string;
    readonly schedule: Schedule;
    readonly last?: { readonly name: string; readonly time: string };
    readonly runs: Part<Run>;
  };
  readonly events: Part<EventSummary>;
}

export interface GraphNode {
  readonly id: string;
  readonly kind: 'source' | 'table' | 'step' | 'stage' | 'phase' | 'sink';
  readonly title: string;
  /** What it is, such as "Kafka source". */
  readonly caption: string;
  readonly detail?: string;
}

export interface Graph {
  /** The plan has the stages that workers run. The spec has only steps. */
  readonly from: 'plan' | 'spec';
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly PlanEdge[];
}

/** All workers together, at one time. Rows are per second. */
export interface Point extends RowCounts {
  readonly at: number;
  readonly workers: number;
  readonly lag?: number;
  readonly watermark?: number;
  readonly latencyMs?: number;
  readonly slowestMs?: number;
  readonly commitMs?: number;
  readonly busy?: number;
}

export interface Task extends TaskLoad {
  readonly worker?: string;
}

export interface Worker {
  readonly name: string;
  readonly state: string;
  readonly ready: boolean;
  readonly restarts: number;
  readonly node?: string;
  readonly created: string;
}

export type JobAction = 'suspend' | 'resume' | 'run';
export type PhaseView = Pick<Phase, 'name'> & Partial<Pick<Phase, 'splits' | 'done'>> & { readonly finished: boolean };

export interface JobView extends Standing, Pick<JobRow, 'workers' | 'rate' | 'lag' | 'schedule' | 'conditions'> {
  readonly kind: 'stream' | 'batch';
  readonly name: string;
  /** Absent for the run of `weir run --ui`. */
  readonly namespace?: string;
  readonly created: string;
  readonly pipeline?: string;
  /** Those that make sense now, and that the visitor may take. */
  readonly actions: readonly JobAction[];
  readonly graph: Graph;
  readonly history: { readonly everyMs: number; readonly points: readonly Point[] };
  readonly tasks: readonly Task[];
  /** Why the workers' figures are missing, or lack a worker. */
  readonly figuresProblem?: string;
  /** Of a local run, or the newest run of a batch. */
  readonly totals?: Partial<RowCounts> & { readonly startedAt?: number; readonly endedAt?: number };
  readonly phases: readonly PhaseView[];
  readonly runs?: readonly Run[];
  readonly pods?: Part<Worker>;
  /** The newest first. */
  readonly events: Part<EventSummary>;
}

export interface Results {
  readonly sinks: readonly string[];
  /** The place in `sinks` of the one shown. */
  readonly sink: number;
  /** Which of the sink's rows these are. */
  readonly order: 'newest' | 'first' | 'any';
  readonly columns: readonly { readonly name: string; readonly numeric: boolean }[];
  readonly rows: readonly (readonly (string | null)[])[];
  /** Why they cannot be read. The other sinks may still be. */
  readonly problem?: string;
}

export interface Letter {
  readonly time: string;
  readonly kind: string;
  readonly input: string;
  readonly step?: string;
  readonly origin: string;
  readonly cause: string;
  readonly raw: string | null;
  readonly isBase64: boolean;
}

export interface DeadLetters {
  readonly place?: string;
  /** The newest first. */
  readonly letters: readonly Letter[];
  readonly problem?: string;
}
