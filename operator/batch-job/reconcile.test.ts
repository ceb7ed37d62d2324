import { expect, test } from 'vitest';
import { conditionOf, holds, timestamp } from '../kube/conditions.ts';
import { container, exit, runningPod, World } from '../testing/world.ts';

async function started() {
  const world = new World();
  const job = world.addJob('BatchJob');
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
  const run = world.only('Job');
  const pod = world.addPod(run, runningPod());
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Running' });
  const endPod = (exitCode: number, said?: object) => {
    pod.status = {
      phase: exitCode ? 'Failed' : 'Succeeded',
      containerStatuses: [container({ state: exit(exitCode, said) })],
    };
  };
  const endRun = (type: string, failed?: number) => {
    run.status = { failed, conditions: [{ type, status: 'True', lastTransitionTime: timestamp(world.time) }] };
  };
  return { world, job, run, pod, endPod, endRun };
}

test("a complete run is recorded with its rows, even when the pod's end is seen after the Job's", async () => {
  const { world, job, endPod, endRun } = await started();
  endRun('Complete');
  expect(await world.reconcile(job)).toMatchObject({ status: 'False' });
  endPod(0, { outcome: 'done', rows: { read: 7, rejected: 1, late: 0, written: 3 } });
  expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Completed' });
  expect(job.status?.rows).toEqual({ read: 7, rejected: 1, written: 3 });
});

test('a finished job runs again for a new spec, and not because its Job was deleted', async () => {
  const { world, job, run, endPod, endRun } = await started();
  endPod(0);
  endRun('Complete');
  await world.reconcile(job);
  await world.remove(run);
  await world.reconcile(job);
  expect(world.all('Job')).toEqual([]);

  world.change(job, { params: { again: true } });
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
  expect([holds(job, 'Complete'), job.status?.rows, job.status?.finishTime]).toEqual([false, undefined, undefined]);
  expect(world.only('Job').metadata.name).not.toBe(run.metadata.name);
  expect(world.only('ConfigMap').data?.['job.json']).toContain('again');
});

test('no run starts on the word of a stale cache', async () => {
  const world = new World();
  world.cacheIsStale = true;
  await world.reconcile(world.addJob('BatchJob'));
  expect(world.all('Job')).toEqual([]);
});

test('a new run waits until the pod of the one before has stopped', async () => {
  const { world, job, pod } = await started();
  world.change(job, { params: { again: true } });
  await world.reconcile(job);
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Replacing' });
  expect(world.all('Job')).toEqual([]);
  await world.remove(pod);
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });
});

test('a permanent fault fails the job at once, and stops the retries', async () => {
  const { world, job, run, endPod } = await started();
  endPod(1, { reason: 'FileNotFound', message: 'There is no /data/x.', permanent: true });
  await world.reconcile(job);
  expect(conditionOf(job, 'Failed')).toMatchObject({
    status: 'True',
    reason: 'FileNotFound',
    message: 'There is no /data/x.',
  });
  expect(run.spec?.backoffLimit).toBe(0);
});

test('a passing fault is retried until Kubernetes gives up', async () => {
  const { world, job, run, endPod, endRun } = await started();
  endPod(1, { reason: 'DiskFull', message: 'The disk is full.' });
  expect(await world.reconcile(job)).toMatchObject({
    reason: 'DiskFull',
    message: expect.stringContaining('tried again'),
  });
  expect([holds(job, 'Failed'), run.spec?.backoffLimit]).toEqual([false, 3]);
  endRun('Failed', 4);
  expect((await world.reconcile(job))?.message).toMatch(/The disk is full.*after 4 attempts/s);
  expect([holds(job, 'Failed'), world.events.at(-1)?.reason]).toEqual([true, 'Failed']);
});

test('a Job that gets no pod says why', async () => {
  const world = new World();
  const job = world.addJob('BatchJob');
  await world.reconcile(job);
  world.time += 6000;
  world.warning = 'Error creating: pods "job-x1" is forbidden: exceeded quota: small';
  expect(await world.reconcile(job)).toMatchObject({
    reason: 'PodsRefused',
    message: "Kubernetes refuses to create a worker's pod: exceeded quota: small.",
  });
});
