import { expect } from 'vitest';
import type { Run } from '../../crds/schema/batch-job.ts';
import type { Condition } from '../../crds/schema/resource.ts';
import type { ShardedStore } from '../../crds/schema/sharded-store.ts';

interface Job {
  kind: string;
  metadata: { generation?: number };
  spec?: object;
  status?: { observedGeneration?: number; runs?: Run[]; conditions?: Condition[] };
}

const ownTypes: Record<string, string[]> = { StreamJob: ['CaughtUp'], BatchJob: ['Complete', 'Failed'] };

/** The rules that every status obeys. Tests with and without a cluster pass each status that they see through here. */
export function checkConditions({ kind, metadata, spec, status }: Job): void {
  const conditions = status?.conditions ?? [];
  const is = (type: string) => conditions.find((condition) => condition.type === type)?.status === 'True';
  const ready = conditions.find(({ type }) => type === 'Ready');

  expect(status?.observedGeneration, 'observedGeneration').toBe(metadata.generation);
  for (const condition of conditions) {
    expect(condition).toEqual({
      type: condition.type,
      status: expect.stringMatching(/^(True|False|Unknown)$/),
      reason: expect.stringMatching(/^[A-Z][A-Za-z0-9]*$/),
      message: expect.stringMatching(/\S/),
      observedGeneration: metadata.generation,
      lastTransitionTime: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/),
    });
  }

  if (kind === 'ShardedStore') {
    checkStore(conditions, (status as ShardedStore['status']) ?? {});
    return;
  }

  // A job that is not ready is either reconciling or stalled, for the same cause, and neither is ever there but true.
  const abnormal = is('Ready') ? [] : [is('Stalled') ? 'Stalled' : 'Reconciling'];
  const undone = kind === 'StreamJob' && is('RolledBack') ? ['RolledBack'] : [];
  const scaling = kind === 'StreamJob' && conditions.some(({ type }) => type === 'Autoscaling') ? ['Autoscaling'] : [];
  if (scaling.length > 0) expect(spec, 'only a range of workers is autoscaled').toHaveProperty('workers.max');
  expect(conditions.map(({ type }) => type).sort()).toEqual(
    ['Ready', ...abnormal, ...undone, ...scaling, ...(ownTypes[kind] ?? [])].sort(),
  );
  for (const condition of conditions.filter(({ type }) => abnormal.includes(type))) {
    expect(condition).toMatchObject({ status: 'True', reason: ready?.reason, message: ready?.message });
  }
  if (kind === 'BatchJob') checkRuns({ kind, metadata, spec, status }, is, ready?.reason);
  if (is('CaughtUp')) expect(is('Ready'), 'a job that is caught up is ready').toBe(true);
}

/** A store is to `Settled` what a job is to `Ready`, and can be ready without it. */
function checkStore(conditions: Condition[], { shards, shardCount }: NonNullable<ShardedStore['status']>): void {
  const { Ready, Settled, Stalled, Reconciling } = Object.fromEntries(conditions.map((each) => [each.type, each]));
  const abnormal = Settled?.status === 'True' ? [] : [Stalled ? 'Stalled' : 'Reconciling'];
  const types = conditions.map(({ type }) => type).filter((type) => type !== 'BackedUp');
  expect(types.sort()).toEqual(['Ready', 'Settled', ...abnormal].sort());
  if (abnormal.length === 0) expect(Ready?.status, 'a settled store is ready').toBe('True');
  else
    expect(Stalled ?? Reconciling).toMatchObject({
      status: 'True',
      reason: Settled?.reason,
      message: Settled?.message,
    });
  if (!shards) return;
  const holding = shards.filter(({ state }) => state === 'Active' || state === 'Draining');
  expect(shardCount, 'shardCount counts the shards that hold data').toBe(holding.length);
  if (abnormal.length === 0)
    expect(
      shards.filter(({ state }) => state !== 'Active'),
      'settled shards',
    ).toEqual([]);
}

function checkRuns({ spec, status }: Job, is: (type: string) => boolean, reason: string | undefined): void {
  const { schedule, suspend } = spec as { schedule?: string; suspend?: boolean };
  const runs = status?.runs ?? [];
  const underWay = runs.filter(({ result }) => result === 'Waiting' || result === 'Running');
  expect(new Set(runs.map(({ name }) => name)).size, 'each run has a name of its own').toBe(runs.length);
  for (const run of runs)
    expect('finishTime' in run, 'a run has a finishTime once it is over').toBe(!underWay.includes(run));
  for (const [type, result] of [
    ['Complete', 'Completed'],
    ['Failed', 'Failed'],
  ] as const) {
    if (is(type)) expect([runs[0]?.result, underWay], `${type} is the end of the newest run`).toEqual([result, []]);
  }
  if (is('Complete')) expect(is('Ready'), 'a complete job is ready').toBe(true);
  if (reason === 'Suspended') expect([suspend, is('Ready')], 'a suspended job is ready').toEqual([true, true]);
  // A schedule is ready between its runs, also after a failure that the next run may not meet.
  if (schedule !== undefined) return;
  if (reason !== 'Suspended') expect(is('Complete'), 'Complete goes with Ready').toBe(is('Ready'));
  if (is('Failed')) expect(is('Stalled'), 'a failed job is stalled').toBe(true);
}
