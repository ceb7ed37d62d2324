import { describe, expect, test } from 'vitest';
import { conditionOf } from '../../kube/conditions.ts';
import { badSql, hour, minute, resultsOf } from '../testing/batch-world.ts';
import { DeadlyWorld } from '../testing/deadly-world.ts';
import { inPhase, phasedWorld, phaseOf, stagingOnVolume, variablesOf } from '../testing/phased-world.ts';

const whole = ['Plan', 'Read', 'Compute', 'Publish'];

describe('the deadline', () => {
  test('is shared by the phases, follows a change, and is named whole', async () => {
    const { world, job } = await inPhase('Read', { deadline: '10m' });
    world.time += 4 * minute;
    const made = await world.reach(job, 'Compute');
    expect(made.spec?.activeDeadlineSeconds).toBe(360);
    world.beginSplit(made, 0);
    world.time += minute;
    world.change(job, { deadline: '20m', retries: 8 });
    await world.settle(job);
    expect(made.spec).toMatchObject({ activeDeadlineSeconds: 960, backoffLimit: 8 });

    world.fail(made, 'DeadlineExceeded');
    await world.runThrough(job);
    expect(conditionOf(job, 'Failed')?.message).toMatch(/deadline of 20m.*\n.*phase Compute/);
    expect([world.ran.at(-1), world.all('PersistentVolumeClaim')]).toEqual(['Clean', []]);
  });

  test.each([
    ['Read', 'Failed'],
    ['Publish', 'Completed'],
  ])('that passes after %s while the operator is away leaves the run %s', async (phase, result) => {
    const { world, job } = await inPhase(phase, { deadline: '10m' });
    world.finishAll();
    world.time += hour;
    await world.runThrough(job);
    expect(resultsOf(job)).toEqual([result]);
  });
});

describe('a suspension', () => {
  test('stops the present phase, which goes on later with the whole deadline', async () => {
    const { world, job, made } = await inPhase('Read', { deadline: '10m' });
    world.time += 5 * minute;
    world.change(job, { suspend: true });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Suspended' });
    expect([world.released(), await world.settle(job)]).toEqual([[], undefined]);
    world.time += hour;
    world.change(job, { suspend: false });
    await world.settle(job);
    expect([world.at('Read'), made.spec?.activeDeadlineSeconds]).toEqual([made, 600]);
    await world.runThrough(job);
    expect(world.ran).toEqual(whole);
  });

  test('between two phases starts no other', async () => {
    const { world, job } = await inPhase('Read');
    world.finishAll();
    world.change(job, { suspend: true });
    await world.runThrough(job);
    expect([world.ran, job.status?.phase]).toEqual([['Plan', 'Read'], 'Compute']);
    world.change(job, { suspend: false });
    await world.runThrough(job);
    expect(world.ran).toEqual(whole);
  });

  test('lets the run of a schedule finish', async () => {
    const { world, job } = phasedWorld({ schedule: '@hourly' });
    await world.pass(job, hour);
    world.change(job, { suspend: true });
    await world.runThrough(job);
    expect(world.ran).toEqual(whole);
  });
});

test('a changed spec stops the run, and neither Clean nor the next run starts before its pods have gone', async () => {
  const { world, job, made } = await inPhase('Read', { history: { failed: 0 } });
  const pod = world.beginSplit(made, 0);
  // So that it outlasts its Job, as a pod that is stopping does.
  pod.metadata.ownerReferences = [];
  world.change(job, { workers: 1 });
  expect(await world.reconcile(job)).toMatchObject({ reason: 'Replacing' });
  expect([world.all('Job'), world.all('PersistentVolumeClaim').length]).toEqual([[], 1]);

  await world.remove(pod);
  await world.runThrough(job);
  expect([world.ran, resultsOf(job)]).toEqual([['Plan', 'Read', 'Clean'], ['Completed']]);
  expect([world.all('Job').map(phaseOf), world.all('PersistentVolumeClaim')]).toEqual([[undefined], []]);
});

test.each([
  ['wait', ['Waiting', 'Running'], ['Read']],
  ['skip', ['Running'], ['Read']],
  ['allow', ['Running', 'Running'], ['Plan', 'Read']],
  ['replace', ['Running', 'Replaced'], ['Clean', 'Plan']],
])('overlap: %s holds in a later phase', async (overlap, results, phases) => {
  const { world, job } = phasedWorld({ schedule: '@hourly', overlap });
  await world.pass(job, hour);
  world.beginSplit(await world.reach(job, 'Read'), 0);
  world.time += hour;
  await world.reconcile(job);
  // The pods of a replaced run have gone by now.
  await world.reconcile(job);
  expect([resultsOf(job), world.released().map(phaseOf).sort()]).toEqual([results, phases]);
  await world.runThrough(job);
  expect([resultsOf(job)[0], world.all('PersistentVolumeClaim')]).toEqual(['Completed', []]);
});

test('history and the time to live keep or remove all Jobs of a run', async () => {
  const { world, job } = phasedWorld({ schedule: '@hourly', history: { completed: 2 }, ttlAfterFinished: '90m' });
  await world.pass(job, 4 * hour, () => world.finishAll());
  expect([resultsOf(job).length, world.all('Job').length]).toEqual([2, 8]);
  await world.pass(job, 31 * minute);
  expect([resultsOf(job).length, world.all('Job').length]).toEqual([2, 4]);
});

test('a request that comes back never gets the staging of an earlier run', async () => {
  const { world, job } = phasedWorld({ history: { completed: 0 } });
  const runs = new Set<string | undefined>();
  for (const value of 'abababab') {
    world.runNow(job, value);
    runs.add(variablesOf(await world.reach(job, 'Plan')).WEIR_RUN);
    await world.runThrough(job);
  }
  expect(runs.size).toBe(8);
});

describe.each([
  ['on a claim', {}, {}, whole],
  ['on a path', stagingOnVolume, {}, [...whole, 'Clean']],
  ['that fails', {}, { Compute: badSql }, ['Plan', 'Read', 'Compute', 'Clean']],
  ['of a schedule', { schedule: '0 1 * * *' }, {}, whole],
])('a run %s', (_, spec, failures, phases) => {
  async function live(killAfter: number, changes: object = {}) {
    const world = new DeadlyWorld();
    const job = world.addJob('BatchJob', { workers: 3, history: { completed: 0, failed: 0 }, ...spec });
    if (job.spec.schedule) await world.settle(job);
    Object.assign(world, { failures, writesLeft: killAfter, time: world.time + hour });
    await world.carryOn(job, () => world.change(job, changes));
    return { world, job };
  }

  test.each([{}, { retries: 7 }])(
    'does each phase once when the operator dies after any write: %j',
    async (changes) => {
      let write = 1;
      for (; ; write++) {
        const { world } = await live(write, changes);
        const left = world.objects.map(({ kind }) => kind);
        expect([world.ran, left], `after write ${write}`).toEqual([phases, ['BatchJob', 'ConfigMap']]);
        if (world.writesLeft > 0) break;
      }
      expect(write).toBeGreaterThan(4 * phases.length);
    },
  );

  test("does no phase again for a deposed leader's late Jobs and claim", async () => {
    const { world, job } = await live(Infinity);
    for (const late of [...world.creations]) await world.create(late);
    await world.runThrough(job);
    expect([world.ran, world.objects.map(({ kind }) => kind)]).toEqual([phases, ['BatchJob', 'ConfigMap']]);
  });
});
