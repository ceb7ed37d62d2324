import { describe, expect, test } from 'vitest';
import { conditionOf, timestamp } from '../../kube/conditions.ts';
import type { Pod } from '../../kube/resources.ts';
import { container } from '../../testing/world.ts';
import { badSql, fullDisk, minute, resultsOf, second } from '../testing/batch-world.ts';
import { inPhase, onVolume, phasedWorld, stagingOnVolume } from '../testing/phased-world.ts';

const unschedulable = (message: string): Pod['status'] => ({
  phase: 'Pending',
  conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message }],
});
const saying = (reason: string, words: string | RegExp) => ({ reason, message: expect.stringMatching(words) });

describe.each(['Plan', 'Read', 'Compute', 'Publish'])('in the phase %s', (phase) => {
  test('a pod that cannot start says why', async () => {
    const { world, job, made } = await inPhase(phase);
    const state = { waiting: { reason: 'ImagePullBackOff', message: 'not found' } };
    world.beginSplit(made, 0, { phase: 'Pending', containerStatuses: [container({ state })] });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'ImageUnavailable' });
  });

  test.each([
    ['a claim', {}],
    ['a path', stagingOnVolume],
  ])('a permanent fault ends the run at once, and %s is cleaned', async (_, spec) => {
    const { world, job, made } = await inPhase(phase, spec);
    world.endSplit(made, 0, 1, { reason: 'InputMissing', message: 'There is no file.', permanent: true });
    expect(await world.reconcile(job)).toMatchObject(saying('InputMissing', `^There is no file.\n.* phase ${phase}.$`));
    expect(job.status).toMatchObject({ phase, jobName: made.metadata.name, runs: [{ result: 'Failed' }] });
    expect(world.at(phase).spec, 'nothing is cleaned while a pod may be made').toMatchObject({
      activeDeadlineSeconds: 1,
    });

    await world.runThrough(job);
    expect(world.ran.at(-1)).toBe(phase === 'Plan' && spec !== stagingOnVolume ? 'Plan' : 'Clean');
    expect([resultsOf(job), world.all('PersistentVolumeClaim')]).toEqual([['Failed'], []]);
    expect([world.objects.includes(made), await world.settle(job)]).toEqual([true, undefined]);
  });

  test('deleting its Job cancels the run', async () => {
    const { world, job, made } = await inPhase(phase);
    await world.remove(made);
    await world.runThrough(job);
    expect(conditionOf(job, 'Failed')).toMatchObject(saying('JobDeleted', made.metadata.name));
    expect([world.ran.includes(phase), world.all('PersistentVolumeClaim')]).toEqual([false, []]);
  });
});

test('the Job of a finished phase can be deleted', async () => {
  const { world, job, made } = await inPhase('Compute');
  for (const other of world.all('Job')) if (other !== made) await world.remove(other);
  await world.runThrough(job);
  expect(resultsOf(job)).toEqual(['Completed']);
});

describe('a split that fails', () => {
  test('hinders the run until it is tried again, whatever the others do', async () => {
    const { world, job, made } = await inPhase('Read', { retries: 1 });
    for (const split of [0, 2, 3]) world.endSplit(made, split);
    world.endSplit(made, 1, 1, fullDisk);
    expect(await world.reconcile(job)).toMatchObject(saying('DiskFull', /The split will be tried again.$/));
    world.time += second;
    world.endSplit(made, 1);
    world.mark(made, 'Complete');
    await world.runThrough(job);
    expect(job.status?.runs).toMatchObject([{ result: 'Completed', attempts: 2 }]);
  });

  test('too often gives the run its cause, and not that of a split which was stopped for it', async () => {
    const { world, job, made } = await inPhase('Read', { retries: 1 });
    world.endSplit(made, 0);
    for (const split of [1, 3]) world.endSplit(made, split, 143, { reason: 'Stopped', message: 'Stopped.' });
    for (const _ of [1, 2]) world.endSplit(made, 2, 1, fullDisk);
    made.status = { ...made.status, failedIndexes: '2' };
    world.fail(made, 'MaxFailedIndexesExceeded');
    expect(await world.reconcile(job)).toMatchObject(saying('DiskFull', 'given up after 2 attempts'));
    expect(job.status).toMatchObject({ phase: 'Read', splits: '1/4' });
    expect(job.status?.rows, "one split's rows are not the run's").toBeUndefined();
    await world.runThrough(job);
    expect(job.status?.rows, 'Clean counts them all').toMatchObject({ read: 7 });
  });

  test('for good ends the run while others are at work', async () => {
    const { world, job, made } = await inPhase('Read');
    world.endSplit(made, 1, 2, badSql);
    world.beginSplit(made, 2);
    expect(await world.reconcile(job)).toMatchObject({ reason: 'InvalidSpec' });
  });
});

test('workers that find no room are a fault only while none has any', async () => {
  const { world, job, made } = await inPhase('Read');
  world.beginSplit(made, 0);
  world.beginSplit(made, 1, unschedulable("1 node(s) didn't match pod affinity rules"));
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Running' });
  world.endSplit(made, 0);
  expect(await world.reconcile(job)).toMatchObject(saying('Unschedulable', 'give staging a bucket or ReadWriteMany'));
});

test('a quota that refuses the later splits is named', async () => {
  const { world, job, made } = await inPhase('Read');
  world.endSplit(made, 0);
  world.warning = 'Error creating: pods "x" is forbidden: exceeded quota: small';
  await world.pass(job, 10 * second);
  expect(conditionOf(job, 'Ready')).toMatchObject(saying('PodsRefused', 'exceeded quota'));
});

describe('the claim', () => {
  const noCpu = unschedulable('1 Insufficient cpu');
  const unbound = unschedulable('pod has unbound immediate PersistentVolumeClaims');
  test.each([
    [undefined, unbound, undefined, saying('StagingUnbound', 'no default StorageClass')],
    ['fast', unbound, 'storageclass "fast" not found', saying('StagingUnbound', '5Gi as ReadWriteOnce: storageclass')],
    ['local', unbound, undefined, saying('StagingUnbound', 'Check staging.storageClassName')],
    ['late', noCpu, undefined, saying('Unschedulable', 'Insufficient cpu')],
  ])('of the class %s is blamed only if it holds the pod up', async (storageClassName, status, warning, expected) => {
    const { world, job, made } = await inPhase('Plan', { staging: { storageClassName, size: '5Gi' } });
    world.only('PersistentVolumeClaim').status = { phase: 'Pending' };
    world.beginSplit(made, 0, status);
    world.warning = warning;
    world.time += 2 * minute;
    await world.settle(job);
    expect(conditionOf(job, 'Reconciling')).toMatchObject(expected);
  });

  test('that is full is to be made larger', async () => {
    const { world, job, made } = await inPhase('Read', { staging: { size: '1Gi' } });
    world.endSplit(made, 0, 1, { reason: 'StagingFull', message: 'There is no room.' });
    expect(await world.reconcile(job)).toMatchObject(saying('StagingFull', 'Raise staging.size above 1Gi.'));
  });

  test('that is deleted fails the run, and goes when the last pod has stopped', async () => {
    const { world, job, made } = await inPhase('Read');
    world.beginSplit(made, 0);
    const claim = world.only('PersistentVolumeClaim');
    claim.metadata.deletionTimestamp = timestamp(world.time);
    expect(await world.reconcile(job)).toMatchObject({ reason: 'StagingDeleted' });
    expect(claim.metadata.finalizers).toHaveLength(1);
    await world.runThrough(job);
    expect([world.ran, world.all('PersistentVolumeClaim')]).toEqual([['Plan', 'Read'], []]);
  });
});

test('a cleaning that fails is an Event, and changes no result', async () => {
  const { world, job } = phasedWorld(stagingOnVolume);
  world.failures = { Clean: fullDisk };
  await world.runThrough(job);
  expect(world.events.at(-1)).toMatchObject(saying('CleanFailed', 'The disk is full.'));
  expect([resultsOf(job), await world.settle(job)]).toEqual([['Completed'], undefined]);
});

describe('a spec for several pods', () => {
  const scratch = { volumes: [...onVolume.volumes, { name: 'own', emptyDir: {} }] };
  test.each([
    ['/tmp/staging', onVolume],
    ['/database', onVolume],
    ['/data/../tmp', onVolume],
    ['data', onVolume],
    ['/data/$day', onVolume],
    ['/data', { ...onVolume, volumeMounts: [{ name: 'data', mountPath: '/data', readOnly: true }] }],
    ['/data/x/y', { ...scratch, volumeMounts: [{ name: 'own', mountPath: '/data/x' }, ...onVolume.volumeMounts] }],
  ])('cannot stage in %s', async (path, pod) => {
    const { world, job } = phasedWorld({ ...pod, staging: { path } });
    expect(await world.reconcile(job)).toMatchObject(saying('InvalidSpec', '^staging.path'));
    expect(world.all('Job')).toEqual([]);
  });

  test('is warned of what they do not share, once', async () => {
    const { volumeMounts } = onVolume;
    const { world, job } = phasedWorld({
      ...onVolume,
      sinks: ['/tmp/a.csv', '/data/b.csv', 's3://bucket/c.csv'].map((path) => ({ file: { path } })),
      initContainers: [
        { name: 'blind', volumeMounts },
        { name: 'aware', volumeMounts, args: ['[ $WEIR_PHASE != Plan ] || fetch'] },
        { name: 'private' },
      ],
    });
    await world.runThrough(job);
    world.runNow(job, 'again');
    await world.runThrough(job);
    expect(world.events.filter(({ type }) => type === 'Warning')).toMatchObject([
      saying('SeveralPods', '"blind"'),
      saying('SeveralPods', '"/tmp/a.csv"'),
    ]);
  });
});
