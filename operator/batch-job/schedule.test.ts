import { describe, expect, test } from 'vitest';
import { conditionOf, holds } from '../kube/conditions.ts';
import {
  BatchWorld,
  badSql,
  batchWorld,
  day,
  fullDisk,
  hour,
  minute,
  resultsOf,
  second,
} from './testing/batch-world.ts';

const clocks = ({ started }: BatchWorld) => started.map((time) => time?.slice(11, 16));

test('a schedule is ready between its runs and during them, and fires at each time', async () => {
  const { world, job } = batchWorld({ schedule: '*/20 * * * *' });
  expect(await world.settle(job)).toBe(20 * minute);
  expect(conditionOf(job, 'Ready')).toMatchObject({ status: 'True', reason: 'Scheduled' });
  expect([holds(job, 'Complete'), job.status?.nextScheduledTime]).toEqual([false, '2030-01-01T00:20:00Z']);
  await world.pass(job, 20 * minute);
  expect(conditionOf(job, 'Ready')).toMatchObject({ status: 'True', reason: 'Starting' });
  await world.pass(job, 80 * minute, () => world.finishAll());
  expect(clocks(world)).toEqual(['00:20', '00:40', '01:00', '01:20', '01:40']);
  expect(job.status).toMatchObject({ lastScheduledTime: '2030-01-01T01:40:00Z', rows: { written: 3 } });
  expect([holds(job, 'Complete'), resultsOf(job).length, world.all('Job').length, world.skipped()]).toEqual([
    true,
    3,
    3,
    [],
  ]);
});

test.each([
  ['30 2 * * *', '2030-03-30T12:00Z', 48, ['01:00', '00:30']],
  ['30 2 * * *', '2030-10-26T12:00Z', 48, ['00:30', '01:30']],
  ['30 2,14 * * *', '2030-10-26T23:00Z', 24, ['00:30', '13:30']],
  ['@hourly', '2030-03-30T23:30Z', 3, ['00:00', '01:00', '02:00']],
  ['@hourly', '2030-10-26T23:30Z', 3, ['00:00', '01:00', '02:00']],
])('%s in Berlin crosses the change of the clocks after %s', async (schedule, from, hours, inUtc) => {
  const world = new BatchWorld();
  world.time = Date.parse(from);
  const job = world.addJob('BatchJob', { schedule, timeZone: 'Europe/Berlin' });
  await world.pass(job, hours * hour, () => world.finishAll());
  expect([clocks(world), world.skipped()]).toEqual([inUtc, []]);
});

describe('missed times', () => {
  test('the latest runs, also if no operator saw the job being created', async () => {
    const { world, job } = batchWorld({ schedule: '@hourly' });
    world.time += 4.5 * hour;
    await world.runThrough(job);
    expect(clocks(world)).toEqual(['04:00']);
    expect(world.skipped()).toEqual([expect.stringMatching(/^3 runs from 2030-01-01T01:00:00Z on were skipped/)]);
  });

  test('years of seconds are not gone through', async () => {
    const { world, job } = batchWorld({ schedule: '* * * * * *' });
    await world.settle(job);
    world.time = Date.parse('2060-05-06T07:08:09.500Z');
    await world.runThrough(job);
    expect([world.started, world.skipped()]).toEqual([
      ['2060-05-06T07:08:09Z'],
      [expect.stringMatching(/^More than 100/)],
    ]);
  });

  test.each([
    [10 * minute, ['01:00']],
    [10 * minute + second, []],
  ])('the starting deadline decides, %d ms late', async (late, expected) => {
    const { world, job } = batchWorld({ schedule: '@hourly', startingDeadline: '10m' });
    world.time += hour + late;
    await world.runThrough(job);
    expect([clocks(world), world.skipped().length]).toEqual([expected, 1 - expected.length]);
    expect(job.status?.nextScheduledTime).toBe('2030-01-01T02:00:00Z');
  });

  test('a suspension lets a run finish, sleeps, and makes up the latest time and a request', async () => {
    const { world, job } = batchWorld({ schedule: '@hourly' });
    await world.pass(job, hour);
    world.change(job, { suspend: true });
    await world.runThrough(job);
    world.time += minute;
    world.runNow(job, '1');
    expect(await world.settle(job)).toBeUndefined();
    expect([conditionOf(job, 'Ready')?.reason, job.status?.nextScheduledTime]).toEqual(['Suspended', undefined]);
    world.time += 2 * hour;
    world.change(job, { suspend: false });
    await world.runThrough(job);
    expect(clocks(world)).toEqual(['01:00', '01:01', '03:00']);
    expect(world.skipped()).toEqual([expect.stringMatching(/^The run for 2030-01-01T02:00:00Z was skipped/)]);
  });

  test('a changed schedule has missed none, and a clock that is set back repeats none', async () => {
    const { world, job } = batchWorld({ schedule: '0 20 * * *' });
    await world.pass(job, 12 * hour);
    world.change(job, { schedule: '0 9 * * *' });
    await world.pass(job, day, () => world.finishAll());
    world.time -= day;
    await world.pass(job, day, () => world.finishAll());
    expect(world.started).toEqual(['2030-01-02T09:00:00Z']);
  });
});

describe('overlap', () => {
  async function overlapping(spec: object) {
    const { world, job } = batchWorld({ schedule: '* * * * *', ...spec });
    await world.pass(job, minute);
    const pod = world.begin(world.only('Job'));
    await world.pass(job, 2 * minute);
    return { world, job, pod };
  }

  test('wait runs the latest time afterwards', async () => {
    const { world, job } = await overlapping({});
    expect([resultsOf(job), world.all('Job').length]).toEqual([['Waiting', 'Running'], 1]);
    await world.runThrough(job);
    expect([clocks(world), world.skipped().length]).toEqual([['00:01', '00:03'], 1]);
  });

  test('wait ends at the starting deadline', async () => {
    const { world, job } = await overlapping({ startingDeadline: '20s' });
    await world.pass(job, 30 * second);
    expect([resultsOf(job), world.skipped()[1]]).toEqual([
      ['Running'],
      expect.stringContaining('startingDeadline of 20s'),
    ]);
  });

  test('skip gives the time up', async () => {
    const { world, job } = await overlapping({ overlap: 'skip' });
    await world.runThrough(job);
    expect([clocks(world), world.skipped().length]).toEqual([['00:01'], 2]);
  });

  test('replace starts when the old pod has gone', async () => {
    const { world, job, pod } = await overlapping({ overlap: 'replace' });
    expect([resultsOf(job), world.all('Job')]).toEqual([['Waiting', 'Replaced'], []]);
    await world.remove(pod);
    await world.runThrough(job);
    expect(clocks(world)).toEqual(['00:01', '00:03']);
  });

  test('allow runs them side by side', async () => {
    const { world, job } = await overlapping({ overlap: 'allow' });
    expect(world.released()).toHaveLength(3);
    await world.runThrough(job);
    expect(resultsOf(job)).toEqual(['Completed', 'Completed', 'Completed']);
  });

  test('a run that is stuck says how to get past it', async () => {
    const { world, job } = batchWorld({ schedule: '* * * * *' });
    world.warning = 'exceeded quota';
    await world.pass(job, 2 * minute);
    expect(conditionOf(job, 'Reconciling')?.message).toContain(`kubectl delete job ${world.only('Job').metadata.name}`);
  });
});

test('a change of the spec is for later runs', async () => {
  const { world, job } = batchWorld({ schedule: '@hourly', params: { n: 1 } });
  await world.pass(job, hour);
  const before = structuredClone([world.only('Job'), world.only('ConfigMap')]);
  world.change(job, { params: { n: 2 }, retries: 0 });
  await world.settle(job);
  expect([world.only('Job'), world.only('ConfigMap')]).toEqual(before);
  await world.runThrough(job);
  expect([resultsOf(job), holds(job, 'Complete')]).toEqual([['Completed'], false]);
  await world.pass(job, hour, () => world.finishAll());
  expect([world.only('ConfigMap').data?.['job.json'], holds(job, 'Complete')]).toEqual([
    expect.stringContaining('"n": 2'),
    true,
  ]);
});

test('a failed run stalls a schedule only if it would fail again, and until the spec is mended', async () => {
  const { world, job } = batchWorld({ schedule: '@hourly' });
  await world.pass(job, hour, () => world.finishAll(fullDisk));
  expect([holds(job, 'Failed'), conditionOf(job, 'Ready')]).toMatchObject([
    true,
    { status: 'True', reason: 'LastRunFailed' },
  ]);
  await world.pass(job, hour, () => world.finishAll(badSql));
  expect(conditionOf(job, 'Stalled')?.message).toBe(`${badSql.message}\nThe next run is at 2030-01-01T03:00:00Z.`);
  world.change(job, { params: { mended: true } });
  expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Scheduled' });
  expect(JSON.stringify(job.status?.conditions)).not.toContain('scoer');
});

test('history counts each result apart, and the time to live takes only the Jobs', async () => {
  const { world, job } = batchWorld({
    schedule: '@daily',
    history: { completed: 1, failed: 2 },
    ttlAfterFinished: '1d12h',
  });
  await world.pass(job, 3 * day, () => world.finishAll(fullDisk));
  await world.pass(job, 2 * day, () => world.finishAll());
  expect([resultsOf(job), world.all('Job').length]).toEqual([['Completed', 'Failed', 'Failed'], 1]);
  world.change(job, { suspend: true });
  await world.pass(job, 2 * day);
  expect([world.all('BatchJob'), resultsOf(job).length, world.all('Job')]).toEqual([[job], 3, []]);
});

test.each([
  [{ schedule: '61 * * * *' }, 'minute: 61'],
  [{ schedule: '0 0 30 2 *' }, 'no such day'],
  [{ timeZone: 'Europe/Berln' }, 'Did you mean "Europe/Berlin"?'],
])('%j stalls a job, which starts afresh when it is mended', async (fault, words) => {
  const sound = { schedule: '@hourly', timeZone: 'UTC' };
  const { world, job } = batchWorld({ ...sound, ...fault });
  world.runNow(job, '1');
  await world.pass(job, 2.5 * hour);
  expect(conditionOf(job, 'Stalled')).toMatchObject({
    reason: 'InvalidSchedule',
    message: expect.stringContaining(words),
  });
  expect(world.all('Job')).toEqual([]);
  world.change(job, sound);
  await world.pass(job, hour, () => world.finishAll());
  expect([clocks(world), conditionOf(job, 'Ready')?.reason]).toEqual([['02:30', '03:00'], 'Scheduled']);
});
