import { describe, expect, test } from 'vitest';
import { Refusal } from '../kube/cluster.ts';
import { conditionOf, holds, standing, timestamp } from '../kube/conditions.ts';
import { hashedName } from '../kube/names.ts';
import { container } from '../testing/world.ts';
import type { BatchJob } from './ledger.ts';
import {
  type BatchWorld,
  badSql,
  batchWorld,
  day,
  done,
  fullDisk,
  hour,
  minute,
  resultsOf,
  running,
  second,
} from './testing/batch-world.ts';

test("a complete run is recorded with its rows, even when the pod's end is seen after the Job's", async () => {
  const { world, job, made } = await running();
  world.time += 92 * second;
  world.mark(made, 'Complete');
  expect(await world.reconcile(job)).toMatchObject({ status: 'False' });
  world.endPod(made, 0, done);
  expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Completed' });
  const outcome = { duration: '1m32s', rows: { read: 7, rejected: 1, written: 3 } };
  expect(job.status).toMatchObject({
    ...outcome,
    jobName: made.metadata.name,
    runs: [{ ...outcome, cause: 'Spec', scheduledTime: '2030-01-01T00:00:00Z', result: 'Completed', attempts: 1 }],
  });
  expect(world.events.map(({ reason }) => reason)).toEqual(['Starting', 'Running', 'Completed']);
  expect(await world.settle(job)).toBeUndefined();
});

describe('what runs a job again', () => {
  test('a new spec does, also one that it has had before, and deleting its Job does not', async () => {
    const { world, job } = batchWorld({ params: { n: 1 } });
    await world.runThrough(job);
    await world.remove(world.only('Job'));
    await world.settle(job);
    expect([world.all('Job'), holds(job, 'Complete')]).toEqual([[], true]);

    world.change(job, { params: { n: 2 } });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
    expect([holds(job, 'Complete'), job.status?.rows, job.status?.finishTime]).toEqual([false, undefined, undefined]);
    expect(world.only('ConfigMap').data?.['job.json']).toContain('"n": 2');
    await world.runThrough(job);
    world.change(job, { params: { n: 1 } });
    await world.runThrough(job);
    expect(resultsOf(job)).toEqual(['Completed', 'Completed', 'Completed']);
  });

  test('no life-cycle field does, nor another default image', async () => {
    const { world, job } = batchWorld();
    await world.runThrough(job);
    world.context = { ...world.context, images: { registry: 'other.test', tag: '2.0' } };
    for (const change of [
      { suspend: true },
      { suspend: false, retries: 9, deadline: '1h', overlap: 'allow', startingDeadline: '1m' },
      { history: { completed: 0 }, ttlAfterFinished: '1d', after: ['absent'], timeZone: 'Asia/Tokyo' },
      { schedule: '@yearly' },
      { schedule: undefined },
    ]) {
      world.change(job, change);
      await world.runThrough(job);
      expect([world.started.length, holds(job, 'Complete')]).toEqual([1, true]);
    }
  });

  test('nor does a default that a newer CRD adds', async () => {
    const { world, job } = batchWorld();
    await world.runThrough(job);
    Object.assign(job.spec, { engine: 'duckdb' });
    await world.runThrough(job);
    world.change(job, { retries: 1 });
    await world.runThrough(job);
    expect(world.started).toHaveLength(1);
  });

  test('each new value of run-now does, at the time of asking and after the run under way', async () => {
    const { world, job } = batchWorld({ overlap: 'skip' });
    world.runNow(job, 'with the first apply');
    await world.settle(job);
    for (const value of ['a', 'b', 'b', 'a', 'x'.repeat(9000)]) {
      world.time += second;
      world.runNow(job, value);
      await world.settle(job);
    }
    expect([world.released().length, holds(job, 'Complete')]).toEqual([1, false]);
    world.time += hour;
    await world.runThrough(job);
    expect(world.started.map((time) => time?.slice(11, 19))).toEqual([0, 1, 2, 4, 5].map((n) => `00:00:0${n}`));
    expect(resultsOf(job)).toEqual(['Completed', 'Completed', 'Completed']);
    expect(world.all('Job')).toHaveLength(3);
  });

  test('a new run waits until the pod of the one before has stopped', async () => {
    const { world, job, pod } = await running();
    world.change(job, { params: { again: true } });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Replacing' });
    expect(world.all('Job')).toEqual([]);
    await world.remove(pod);
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
    expect(resultsOf(job)).toEqual(['Running', 'Replaced']);
  });
});

describe('a status from before status.runs', () => {
  async function earlier() {
    const { world, job, made } = await running();
    const name = hashedName('job', [job.metadata.uid, 1]);
    Object.assign(made.metadata, { name, annotations: { 'weir.dev/name': 'job' } });
    job.status = { observedGeneration: 1, jobName: name };
    return { world, job, made };
  }

  test('keeps its run going', async () => {
    const { world, job, made } = await earlier();
    const before = structuredClone(made);
    await world.settle(job);
    expect(world.all('Job')).toEqual([before]);
    await world.runThrough(job);
    expect([world.started.length, holds(job, 'Complete')]).toEqual([1, true]);
  });

  test.each(['Complete', 'Failed'])('stays %s, though its Job is gone', async (type) => {
    const { world, job } = await earlier();
    world.objects = [job];
    const cause = { reason: 'Earlier', message: 'As it was.' };
    const own = [{ type, status: 'True' as const, ...cause }];
    const rows = { read: 1, rejected: 0, written: 1 };
    job.status = { ...standing(job, { state: 'ready', ...cause }, own, 0), rows, finishTime: timestamp(world.time) };
    await world.settle(job);
    expect([world.all('Job'), holds(job, type), job.status.rows]).toEqual([[], true, rows]);
  });
});

describe('faults', () => {
  test('a permanent one fails the job at once, and stops the retries', async () => {
    const { world, job, made } = await running();
    world.endPod(made, 1, badSql);
    await world.settle(job);
    expect(conditionOf(job, 'Failed')).toMatchObject({
      status: 'True',
      reason: badSql.reason,
      message: badSql.message,
    });
    expect(made.spec?.backoffLimit).toBe(0);
  });

  test('one that a later attempt got past, while the operator was away, fails nothing', async () => {
    const { world, job, made } = await running();
    world.endPod(made, 1, { reason: 'FileMissing', message: 'No file.', permanent: true });
    world.begin(made);
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Running' });
    world.endPod(made, 0, done);
    await world.settle(job);
    world.mark(made, 'Complete');
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Completed' });
  });

  test('a passing one is retried until Kubernetes gives up', async () => {
    const { world, job, made } = await running({ retries: 1 });
    world.endPod(made, 1, fullDisk);
    expect(await world.reconcile(job)).toMatchObject({
      reason: 'DiskFull',
      message: expect.stringContaining('tried again'),
    });
    expect([holds(job, 'Failed'), made.spec?.backoffLimit]).toEqual([false, 1]);
    world.finishAll(fullDisk);
    expect((await world.reconcile(job))?.message).toBe('The disk is full.\nThe run was given up after 2 attempts.');
    expect([holds(job, 'Failed'), world.events.at(-1)?.reason]).toEqual([true, 'Failed']);
  });

  test('one that has passed leaves no word behind', async () => {
    const { world, job, made } = await running();
    world.endPod(made, 1, fullDisk);
    await world.settle(job);
    await world.runThrough(job);
    expect(job.status?.runs).toMatchObject([{ result: 'Completed', attempts: 2 }]);
    expect(JSON.stringify(job.status)).not.toMatch(/disk/i);
  });

  test('a Job that gets no pod says why, and so does its deadline', async () => {
    const { world, job } = batchWorld({ deadline: '10m' });
    await world.reconcile(job);
    world.time += 6000;
    world.warning = 'Error creating: pods "job-x1" is forbidden: exceeded quota: small';
    const message = "Kubernetes refuses to create a worker's pod: exceeded quota: small.";
    expect(await world.reconcile(job)).toMatchObject({ reason: 'PodsRefused', message });
    world.mark(world.only('Job'), 'FailureTarget', 'DeadlineExceeded');
    expect(await world.reconcile(job)).toMatchObject({
      reason: 'DeadlineExceeded',
      message: `The run did not finish within its deadline of 10m. It was held up: ${message}`,
    });
  });

  test('a refusal that may be lifted fails no run', async () => {
    const { world, job } = batchWorld();
    const { create } = world;
    world.create = () =>
      Promise.reject(new Refusal({ reason: 'Forbidden', message: 'Too many Jobs.', permanent: false }));
    expect([await world.settle(job), conditionOf(job, 'Reconciling')?.reason]).toEqual([5000, 'Forbidden']);
    world.create = create;
    await world.runThrough(job);
    expect(resultsOf(job)).toEqual(['Completed']);
  });

  test('a deleted manifest is put back while its run needs it', async () => {
    const { world, job } = await running();
    await world.remove(world.only('ConfigMap'));
    await world.settle(job);
    expect(world.all('ConfigMap')).toHaveLength(1);
  });
});

test('the limits of a run under way follow the spec, and a platform may have the last word', async () => {
  const { world, job, made } = await running({ deadline: '1500ms' });
  expect(made.spec).toMatchObject({ backoffLimit: 3, activeDeadlineSeconds: 2 });
  world.change(job, { retries: 0, deadline: '999999999w' });
  await world.settle(job);
  expect(made.spec).toMatchObject({ backoffLimit: 0, activeDeadlineSeconds: 2 ** 31 - 1 });
  Object.assign(made.spec ?? {}, { activeDeadlineSeconds: 60 });
  await world.settle(job);
  expect(world.only('Job').spec?.activeDeadlineSeconds).toBe(60);
});

describe('suspend', () => {
  test('holds a new job back', async () => {
    const { world, job } = batchWorld({ suspend: true, ttlAfterFinished: '0s' });
    expect([await world.settle(job), world.all('Job')]).toEqual([undefined, []]);
    expect(conditionOf(job, 'Ready')).toMatchObject({ status: 'True', reason: 'Suspended' });
    world.change(job, { suspend: false });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
  });

  test('stops a run, which goes on as the same run', async () => {
    const { world, job, made, pod } = await running();
    world.change(job, { suspend: true });
    expect([(await world.reconcile(job))?.reason, made.spec?.suspend]).toEqual(['Suspending', true]);
    await world.remove(pod);
    expect([await world.settle(job), conditionOf(job, 'Ready')?.reason]).toEqual([undefined, 'Suspended']);
    world.change(job, { suspend: false });
    await world.runThrough(job);
    expect(job.status?.runs).toMatchObject([{ name: made.metadata.name, result: 'Completed' }]);
  });

  test('loses no run to a change that is taken back meanwhile', async () => {
    const { world, job, pod } = await running({ params: { n: 1 } });
    await world.remove(pod);
    for (const change of [{ suspend: true, params: { n: 2 } }, { params: { n: 1 } }, { suspend: false }]) {
      world.change(job, change);
      await world.settle(job);
    }
    await world.runThrough(job);
    expect(resultsOf(job)).toEqual(['Completed', 'Replaced']);
  });
});

describe('the time to live', () => {
  const badName = {
    phase: 'Pending',
    containerStatuses: [container({ state: { waiting: { reason: 'InvalidImageName' } } })],
  };
  const endings: Record<string, (world: BatchWorld, job: BatchJob) => unknown> = {
    Completed: (world) => world.finishAll(),
    DiskFull: (world) => world.finishAll(fullDisk),
    InvalidSpec: (world) => world.endPod(world.only('Job'), 1, badSql),
    InvalidImageName: (world) => world.begin(world.only('Job'), badName),
    DeadlineExceeded: (world) => world.mark(world.only('Job'), 'Failed', 'DeadlineExceeded'),
    JobDeleted: (world) => world.remove(world.only('Job')),
    Refused: (world, job) => {
      world.create = () => Promise.reject(new Refusal({ reason: 'Refused', message: 'No.', permanent: true }));
      world.change(job, { params: { other: true } });
    },
  };

  test.each(Object.entries(endings))('fires after %s, however long it is', async (reason, end) => {
    const { world, job } = batchWorld({ ttlAfterFinished: '30d' });
    await world.settle(job);
    await end(world, job);
    await world.reconcile(job);
    for (const pod of world.all('Pod')) await world.remove(pod);
    expect(await world.reconcile(job)).toMatchObject({ reason });
    world.time += 30 * day - 2 * hour;
    expect(await world.settle(job)).toBe(hour);
    await world.pass(job, 2 * hour - second);
    expect(world.all('BatchJob')).toEqual([job]);
    await world.pass(job, second);
    expect(world.all('BatchJob')).toEqual([]);
  });

  test('of zero still lets the end be seen', async () => {
    const { world, job } = batchWorld({ ttlAfterFinished: '0s' });
    await world.runThrough(job);
    expect([holds(job, 'Complete'), world.all('BatchJob')]).toEqual([true, []]);
  });

  test('yields to a request for another run, and to the word of a stale cache', async () => {
    const { world, job } = batchWorld({ ttlAfterFinished: '1m' });
    await world.runThrough(job);
    world.time += 2 * minute;
    world.cacheIsStale = true;
    await world.reconcile(job);
    world.cacheIsStale = false;
    world.runNow(job, '1');
    await world.runThrough(job);
    expect([world.started.length, await world.settle(job)]).toEqual([2, minute]);
  });
});

test('the longest name gives every object a name and labels that fit', async () => {
  const { world, job } = batchWorld({ schedule: '@hourly' }, `a.${'b'.repeat(251)}`);
  world.runNow(job, '1');
  await world.pass(job, hour, () => world.finishAll());
  const made = [...world.all('Job'), ...world.all('ConfigMap')];
  expect(made).toHaveLength(3);
  for (const text of made.flatMap(({ metadata }) => [metadata.name, ...Object.values(metadata.labels ?? {})])) {
    expect(text).toMatch(/^[\w-]{1,63}$/);
  }
});
