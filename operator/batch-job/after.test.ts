import { describe, expect, test } from 'vitest';
import { conditionOf, holds } from '../kube/conditions.ts';
import { badSql, batchWorld, hour, minute, second } from './testing/batch-world.ts';

function pair(ofLoad: object = {}, ofReport: object = {}) {
  const { world, job: load } = batchWorld(ofLoad, 'load');
  return { world, load, report: world.addJob('BatchJob', { after: ['load'], ...ofReport }, 'report') };
}

test('a job waits for its predecessor, through a failure and until a new run completes', async () => {
  const { world, load, report } = pair();
  expect(await world.reconcile(report)).toMatchObject({ status: 'False', reason: 'WaitingForPredecessor' });
  await world.runThrough(load, badSql);
  expect([await world.settle(report), conditionOf(report, 'Stalled')?.reason]).toEqual([
    undefined,
    'PredecessorFailed',
  ]);
  world.runNow(load, '1');
  expect(await world.reconcile(report)).toMatchObject({ reason: 'WaitingForPredecessor' });
  await world.runThrough(load);
  expect(world.owned('Job', report)).toEqual([]);
  await world.runThrough(report);
  expect(holds(report, 'Complete')).toBe(true);
});

test.each(['spec', 'request'])('a predecessor with a new %s runs nothing again, but is waited for', async (cause) => {
  const { world, load, report } = pair();
  for (const job of [load, report]) await world.runThrough(job);
  if (cause === 'spec') world.change(load, { params: { n: 2 } });
  else world.runNow(load, '1');
  expect(await world.reconcile(report)).toMatchObject({ reason: 'Completed' });
  world.runNow(report, '1');
  expect(await world.reconcile(report)).toMatchObject({ reason: 'WaitingForPredecessor' });
});

test('a predecessor is looked for in the namespace alone', async () => {
  const { world, load, report } = pair();
  world.addJob('BatchJob', {}, 'loads');
  await world.runThrough(load);
  load.metadata.namespace = 'other';
  expect(await world.reconcile(report)).toMatchObject({
    reason: 'PredecessorMissing',
    message: 'There is no BatchJob "load" in the namespace team. Did you mean "loads"?',
  });
});

test('a cycle is reported by its path, stalls what comes after it, and clears when it is mended', async () => {
  const { world, job: a } = batchWorld({ after: ['b'] }, 'a');
  const b = world.addJob('BatchJob', { after: ['c'] }, 'b');
  const c = world.addJob('BatchJob', { after: ['a'] }, 'c');
  const behind = world.addJob('BatchJob', { after: ['a'] }, 'behind');
  const own = world.addJob('BatchJob', { after: ['own'], schedule: '@daily' }, 'own');
  for (const job of [a, b, c, behind, own]) await world.settle(job);
  expect([a, b, behind, own].map((job) => conditionOf(job, 'Stalled')?.message)).toEqual(
    ['a → b → c → a', 'b → c → a → b', '"a", which is stalled (DependencyCycle)', 'own → own'].map((words) =>
      expect.stringContaining(words),
    ),
  );
  world.change(c, { after: [] });
  for (const job of [c, b, a, behind]) await world.runThrough(job);
  expect([a, b, c, behind].map((job) => conditionOf(job, 'Ready')?.reason)).toEqual(Array(4).fill('Completed'));
});

test('the time to live leaves a job until those that wait for it have started', async () => {
  const { world, load, report } = pair({ ttlAfterFinished: '0s' }, { suspend: true });
  await world.runThrough(load);
  expect(conditionOf(load, 'Ready')?.message).toContain('kept past ttlAfterFinished while "report" needs it');
  world.change(report, { suspend: false });
  await world.settle(report);
  await world.settle(load);
  expect(world.all('BatchJob')).toEqual([report]);
  await world.runThrough(report);
  expect(holds(report, 'Complete')).toBe(true);
});

describe('between schedules', () => {
  const hourly = { schedule: '@hourly' };

  test("a run waits for the predecessor's run of the same time, whichever job is seen first", async () => {
    const { world, load, report } = pair({ ...hourly, history: { completed: 0 } }, hourly);
    for (const time of ['01:00', '02:00']) {
      world.time += hour;
      expect(await world.reconcile(report)).toMatchObject({
        status: 'True',
        message: `Waiting for the run of "load" for 2030-01-01T${time}:00Z to complete.`,
      });
      for (const job of [load, report]) await world.runThrough(job);
      expect(holds(report, 'Complete')).toBe(true);
    }
  });

  test('or of the latest earlier time, for which a request can stand in', async () => {
    const { world, load, report } = pair(hourly, { schedule: '30 1 * * *' });
    await world.pass(load, 1.5 * hour, () => world.finishAll(badSql));
    expect(await world.reconcile(report)).toMatchObject({
      reason: 'PredecessorFailed',
      message: expect.stringContaining('T01:00:00Z'),
    });
    world.time += minute;
    world.runNow(load, '1');
    for (const job of [load, report]) await world.runThrough(job);
    expect(report.status?.runs).toMatchObject([{ scheduledTime: '2030-01-01T01:30:00Z', result: 'Completed' }]);
  });

  test('a predecessor that is slower than the schedule starves nothing', async () => {
    const { world, load, report } = pair({ schedule: '* * * * *' }, { schedule: '* * * * *' });
    for (let seconds = 30; seconds <= 540; seconds += 30) {
      world.time += 30 * second;
      if (seconds % 150 === 60) world.finishAll(undefined, load);
      await world.settle(load);
      await world.runThrough(report);
      expect(report.status?.runs?.filter(({ result }) => result === 'Waiting').length ?? 0).toBeLessThanOrEqual(2);
    }
    expect(report.status?.runs?.filter(({ result }) => result === 'Completed')).toHaveLength(3);
    expect(report.status?.completedThrough).toBe(load.status?.completedThrough);
  });
});
