import type { AnyJob, Resource } from '../../../cli/cluster/resources.ts';
import { summarize } from '../../../cli/cluster/summary.ts';
import type { Objects } from '../../../operator/kube/resources.ts';
import type { JobRow, Row, StoreRow } from './api.ts';

function rowOf(resource: Resource): Row {
  return { ...summarize(resource), conditions: resource.status?.conditions ?? [] };
}

export function jobRow(job: AnyJob): JobRow {
  if (job.kind === 'StreamJob') {
    const { readyWorkers = 0, workers = 0, rate, lag } = job.status ?? {};
    return { ...rowOf(job), workers: { ready: readyWorkers, all: workers }, rate, lag };
  }
  const { schedule, timeZone = 'UTC' } = job.spec;
  const [run] = job.status?.runs ?? [];
  return {
    ...rowOf(job),
    schedule: schedule === undefined ? undefined : { text: schedule, timeZone, next: job.status?.nextScheduledTime },
    lastRun: run && { result: run.result, startTime: run.startTime, finishTime: run.finishTime },
  };
}

export function storeRow(store: Objects['ShardedStore']): StoreRow {
  const { spec, status } = store;
  const { version, shards = [] } = status ?? {};
  return { ...rowOf(store), engine: spec.engine, version, wantedShards: spec.shards ?? 1, shards };
}
