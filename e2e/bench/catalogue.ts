import { topArticles, topUsers } from './comments/comments.ts';
import { count } from './count/count.ts';
import { cassandra } from './databases/cassandra.ts';
import { mongodb } from './databases/mongodb.ts';
import { s3 } from './databases/s3.ts';
import { filter } from './filter/filter.ts';
import { batchEngines, friends, topActors } from './imdb/batches.ts';
import { jitter } from './jitter/jitter.ts';
import { latency } from './latency/latency.ts';
import { fleet } from './operator/fleet.ts';
import { applyToResult, loadStep, zeroToResult } from './operator/scaling.ts';
import { popularity } from './popularity/popularity.ts';
import { sentiment } from './sentiment.ts';
import { idle } from './streams/idle.ts';
import { recovery } from './streams/recovery.ts';
import { balance, skewedThroughput } from './streams/skew.ts';
import { spill, states } from './streams/spill.ts';
import { top3 } from './top3/top3.ts';
import { workers } from './workers.ts';
import type { ClusterWorkload, Workload } from './workload.ts';

/** Side by side with other engines. These run when no workload is named. */
export const comparisons: Readonly<Record<string, Workload>> = {
  top3,
  'top-articles': topArticles,
  'top-users': topUsers,
  filter,
  count,
  latency,
  idle,
  'top-actors': topActors,
  friends,
};

export const workloads: Readonly<Record<string, Workload>> = {
  ...comparisons,
  workers,
  'batch-engines': batchEngines,
  skew: skewedThroughput,
  balance,
  jitter,
  recovery,
  spill: (bench) => spill(bench, states.rows),
  'spill-partials': (bench) => spill(bench, states.partials),
  'spill-function': (bench) => spill(bench, states.function),
  cassandra,
  mongodb,
  s3,
  sentiment,
  popularity,
};

export const clusterWorkloads: Readonly<Record<string, ClusterWorkload>> = {
  fleet,
  'apply-to-result': applyToResult,
  'load-step': loadStep,
  'zero-to-result': zeroToResult,
};
