import { jobKinds, type ResourceKind, resourceKinds } from '../crds/api.ts';
import type { Figure, Series } from '../crds/pod/figure.ts';
import type { Run } from '../crds/schema/batch-job.ts';
import type { Objects } from './kube/resources.ts';

export type AllOf = <K extends ResourceKind>(kind: K) => Objects[K][];

const secondsOf = (time: string | undefined): number | undefined => (time ? Date.parse(time) / 1000 : undefined);

/** A run that was replaced says nothing about the job. */
function lastRun({ status }: Objects['BatchJob']): Run | undefined {
  return status?.runs?.find(({ result }) => result === 'Completed' || result === 'Failed');
}

/** What the statuses say, since a job that sleeps, has ended or cannot start has no pod to scrape. */
export function resourceFigures(all: AllOf): Figure[] {
  const figure = <K extends ResourceKind>(
    kinds: readonly K[],
    [name, help, ...labelNames]: readonly [name: string, help: string, ...labelNames: string[]],
    read: (owner: Objects[K]) => number | undefined | readonly Series[],
  ): Figure => ({
    name,
    help,
    labelNames: ['kind', 'namespace', 'name', ...labelNames],
    read: () =>
      kinds.flatMap(all).flatMap((owner) => {
        const own = { kind: owner.kind, namespace: owner.metadata.namespace, name: owner.metadata.name };
        const found = read(owner);
        return typeof found === 'object'
          ? found.map(([labels, value]): Series => [{ ...own, ...labels }, value])
          : [[own, found] as const];
      }),
  });
  const [streams, batches, stores] = [['StreamJob'], ['BatchJob'], ['ShardedStore']] as const;

  return [
    figure(
      resourceKinds,
      ['weir_condition', 'Whether a condition is true, unless it is unknown.', 'condition'],
      (owner) =>
        owner.status?.conditions
          ?.filter(({ status }) => status !== 'Unknown')
          .map(({ type, status }) => [{ condition: type }, Number(status === 'True')]),
    ),
    figure(jobKinds, ['weir_job_suspended', 'Whether a job is suspended.'], ({ spec }) =>
      Number(spec.suspend === true),
    ),
    figure(streams, ['weir_job_workers', "A stream's workers."], ({ status }) => status?.workers),
    figure(
      streams,
      ['weir_job_lag_records', "A stream's unread records, also while it sleeps."],
      ({ status }) => status?.lag,
    ),
    figure(batches, ['weir_job_last_run_failed', 'Whether the last run that ended has failed.'], (job) => {
      const run = lastRun(job);
      return run && Number(run.result === 'Failed');
    }),
    figure(batches, ['weir_job_last_run_duration_seconds', 'How long that run took.'], (job) => {
      const { startTime = '', finishTime = '' } = lastRun(job) ?? {};
      return (Date.parse(finishTime) - Date.parse(startTime)) / 1000;
    }),
    figure(batches, ['weir_job_last_run_rows', 'The rows of that run.', 'outcome'], (job) =>
      Object.entries(lastRun(job)?.rows ?? {}).map(([outcome, rows]) => [{ outcome }, rows]),
    ),
    figure(batches, ['weir_job_last_success_timestamp_seconds', 'When a run last completed.'], ({ status }) =>
      // The history can have lost the run itself.
      secondsOf(status?.runs?.find(({ result }) => result === 'Completed')?.finishTime ?? status?.completedThrough),
    ),
    figure(batches, ['weir_job_next_run_timestamp_seconds', 'The next time of a schedule.'], ({ status }) =>
      secondsOf(status?.nextScheduledTime),
    ),
    figure(
      stores,
      ['weir_store_shards', "A store's shards by their health.", 'health'],
      ({ status: { shards } = {} }) =>
        shards &&
        ['Healthy', 'Degraded', 'Down'].map((wanted) => [
          { health: wanted.toLowerCase() },
          shards.filter(({ health, state }) => health === wanted && state !== 'Removed').length,
        ]),
    ),
    figure(stores, ['weir_store_data_bytes', "The size of a shard's data.", 'shard'], ({ status }) =>
      status?.shards?.map(({ name, bytes }) => [{ shard: name }, bytes]),
    ),
    figure(
      stores,
      ['weir_store_last_backup_timestamp_seconds', 'When the newest complete backup was due.'],
      ({ status }) => secondsOf(status?.lastBackupTime),
    ),
  ];
}
