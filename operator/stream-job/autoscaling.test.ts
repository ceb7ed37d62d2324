import { describe, expect, test } from 'vitest';
import { States } from '../autoscale/autoscaler.ts';
import { conditionOf } from '../kube/conditions.ts';
import { noRows, runningPod } from '../testing/world.ts';
import { parseStatus } from '../workers/reports.ts';
import { LoadMeter } from './lag.ts';
import { newSteps, running, settle } from './testing/running.ts';

const drained = { lag: 0, due: Number.POSITIVE_INFINITY, trails: false, ends: new Map() };
const hour = 3_600_000;

/** A job with 4 partitions whose workers each read 1,000 records a second while there are any. */
async function scaling(workers: object = {}, spec: object = {}) {
  const { world, job } = await running({ workers: { min: 0, max: 8, ...workers }, ...spec });
  world.sighting = { survey: drained };
  world.events = [];
  const replicas = () => world.only('Deployment').spec?.replicas ?? 0;
  const totals = { generation: 1, elapsedMs: 0, read: 0, rows: 0, backlog: 0 };

  async function poll(rate: number) {
    const pods = world.all('Pod');
    const read = Math.min(totals.backlog + 5 * rate, 5000 * pods.length);
    totals.backlog += 5 * rate - read;
    totals.elapsedMs += 5000;
    totals.read += read / Math.max(1, pods.length);
    totals.rows += read / Math.max(1, pods.length);
    const { generation, elapsedMs, rows } = totals;
    const [busyMs, backlog] = [totals.read, totals.backlog / pods.length];
    const times = { elapsedMs, busyMs, sourceMs: busyMs, shuffleMs: 0, writingMs: 0 };
    const shares = { jobSlots: 4, jobPartitions: 4, slots: 4 / pods.length, read: totals.read, backlog, hottest: [] };
    for (const pod of pods)
      world.reports.set(pod, {
        lag: backlog,
        rows: { ...noRows, read: rows },
        load: { generation, ...times, ...shares },
      });
    world.time += 5000;
    return world.reconcile(job);
  }

  return {
    world,
    job,
    replicas,
    condition: () => conditionOf(job, 'Autoscaling'),
    told: () => world.events.map(({ message }) => message),
    /** Until the size changes, or the time is over. */
    async run(seconds: number, rate = 0) {
      for (let left = seconds, size = replicas(); left > 0 && replicas() === size; left -= 5) await poll(rate);
    },
    async startPods() {
      for (const pod of world.all('Pod')) await world.remove(pod);
      for (let count = 0; count < replicas(); count++) world.addPod(world.only('Deployment'), runningPod());
      Object.assign(totals, { generation: totals.generation + 1, elapsedMs: 0, read: 0 });
      settle(world);
      return world.reconcile(job);
    },
    restartOperator() {
      world.context = { ...world.context, scalings: new States(), meter: new LoadMeter(), startedAt: world.time };
    },
  };
}

async function asleep(spec: object = {}) {
  const test = await scaling({}, spec);
  await test.run(320);
  expect(await test.startPods()).toMatchObject({ status: 'True', reason: 'ScaledToZero' });
  test.world.events = [];
  return test;
}

describe('with workers', () => {
  test('each step is one Event, and the job stays ready on the way', async () => {
    const { world, job, run, startPods, told } = await scaling({ min: 1 });
    await run(30, 2500);
    expect(conditionOf(job, 'Ready')).toMatchObject({ status: 'True', reason: 'Scaling' });
    expect(await startPods()).toMatchObject({ status: 'True', reason: 'Running' });
    await run(600, 2500);
    expect(job.status).toMatchObject({ workers: 4, lag: 0, rate: 2500 });
    await run(400, 100);
    expect(world.events.map(({ reason }) => reason)).toEqual(['ScaledUp', 'ScaledDown']);
    expect(told()).toEqual([expect.stringMatching(/^From 1 to 4 .*2,500/), expect.stringMatching(/^From 4 to 1 .*5m/)]);
    expect(world.watched).toBeUndefined();
  });

  test('a new operator keeps the size, and what a worker was found to do, and writes nothing', async () => {
    const { world, job, run, startPods, restartOperator } = await scaling();
    await run(30, 2500);
    await startPods();
    await run(120, 2500);
    const before = structuredClone([job.status, world.only('Deployment')]);
    restartOperator();
    await run(1200, 2500);
    expect([job.status, world.only('Deployment')]).toEqual(before);
  });

  test('new bounds apply at once', async () => {
    const { world, job, replicas, told } = await scaling();
    world.change(job, { workers: { min: 2, max: 4 } });
    await world.reconcile(job);
    expect([replicas(), told()[0]]).toEqual([2, 'From 1 to 2 workers: workers.min is 2.']);
  });

  test('a limit is told once, outlives the operator, and clears', async () => {
    const { world, run, startPods, condition, restartOperator } = await scaling({ max: 2 });
    await run(30, 2500);
    await startPods();
    await run(60, 2500);
    restartOperator();
    await run(60, 2500);
    expect(condition()).toMatchObject({ status: 'False', reason: 'MaxReached' });
    expect(world.events.filter(({ type }) => type === 'Warning')).toHaveLength(1);
    await run(120, 1000);
    expect(condition()).toMatchObject({ status: 'True' });
  });

  test.each([
    ['do not answer', undefined, 'port 8080'],
    ['wait for the group', { phase: 'running', tasks: 0 }, 'port 8080'],
    ['wait for a broker', { phase: 'waiting', tasks: 0, message: 'No broker.' }, 'Ready says'],
  ])('workers that %s are not taken for idle', async (_, report, words) => {
    const { world, run, startPods, replicas, condition } = await scaling();
    await run(30, 2500);
    await startPods();
    world.context = { ...world.context, askWorker: async () => report && { version: 1, rows: noRows, ...report } };
    await run(1200);
    expect(replicas()).toBe(4);
    expect(condition()).toMatchObject({
      status: 'False',
      reason: 'LagUnknown',
      message: expect.stringContaining(words),
    });
  });

  test('a load that makes no sense is left out of a report', () => {
    const times = { elapsedMs: 9, busyMs: 9, sourceMs: 9, shuffleMs: 0, writingMs: 0 };
    const load = { generation: 1, jobSlots: 2, jobPartitions: 2, slots: 2, read: 0, backlog: 0, ...times };
    const parsed = (change: object) =>
      parseStatus(JSON.stringify({ version: 1, phase: 'running', load: { ...load, ...change } }))?.load;
    expect(parsed({ hottest: [null, { partition: 'x' }], more: 1 })).toEqual({ ...load, hottest: [] });
    for (const change of [{ read: -1 }, { busyMs: '9' }, { jobPartitions: 0 }, { backlog: 1e300 }])
      expect(parsed(change)).toBeUndefined();
  });
});

describe('going to zero', () => {
  test('Kafka is asked only once the job has been quiet for long enough', async () => {
    const { world, run, replicas } = await scaling();
    await run(600, 1);
    await run(290);
    expect([replicas(), world.watched]).toEqual([1, undefined]);
    await run(20);
    expect([replicas(), world.watched?.places.id]).toEqual([0, 'team.job']);
  });

  test.each([
    ['has not answered yet', () => ({}), 'Following'],
    ['cannot be read', () => ({ survey: drained, failure: 'No way in.' }), 'CannotScaleToZero'],
    ['holds no position', () => ({ survey: { ...drained, unsettled: 'no positions' } }), 'CannotScaleToZero'],
    ['holds unread records', () => ({ survey: { ...drained, lag: 1 } }), 'Following'],
    ['shows a window that is due', (now: number) => ({ survey: { ...drained, due: now } }), 'Following'],
  ])('a job keeps its worker while Kafka %s', async (_, sighting, reason) => {
    const { world, run, replicas, condition } = await scaling();
    world.sighting = sighting(world.time);
    await run(900);
    expect([replicas(), condition()?.reason]).toEqual([1, reason]);
  });

  test('a job that also reads a file keeps its worker, and says so', async () => {
    const kafka = { brokers: ['kafka:9092'], topic: 'votes' };
    const { run, replicas, condition } = await scaling(
      {},
      {
        sources: [
          { name: 'a', kafka },
          { name: 'b', file: { path: '/b' } },
        ],
      },
    );
    await run(900);
    expect([replicas(), condition()?.message]).toEqual([1, expect.stringContaining('other than Kafka')]);
  });
});

describe('at zero', () => {
  test('nothing is written, not even by a new operator that has yet to look', async () => {
    const { world, job, run, restartOperator } = await asleep();
    await run(60);
    expect(job.status).toMatchObject({ lag: 0, rate: 0, workers: 0 });
    const before = structuredClone([job.status, world.only('Deployment')]);
    world.time += 100 * hour;
    restartOperator();
    world.sighting = {};
    await run(60);
    world.sighting = { survey: drained, renewedAt: world.time };
    await run(600);
    expect([job.status, world.only('Deployment'), world.events]).toEqual([...before, []]);
  });

  test.each([
    ['a record', () => ({ survey: { ...drained, lag: 1 } }), 0, 'records are waiting'],
    ['a window', (now: number) => ({ survey: { ...drained, due: now + hour } }), 1, 'a result is due'],
    ['a position that is gone', () => ({ survey: { ...drained, unsettled: 'it is gone' } }), 0, 'it is gone'],
    ['aborted records', (now: number) => ({ survey: drained, trailingSince: now }), 1, 'aborted'],
    ['offsets that could not be renewed', () => ({ failure: 'No way in.' }), 12, 'would expire'],
    ['a short retention of offsets', () => ({ failure: 'No way in.', retentionMs: 4 * hour }), 2, 'would expire'],
  ])('it is woken in time for %s, and stays up', async (_, sighting, hours, why) => {
    const { world, job, replicas, told, startPods, run } = await asleep();
    world.sighting = sighting(world.time);
    if (hours > 0) {
      world.time += hours * hour - 60_000;
      await world.reconcile(job);
      expect(replicas()).toBe(0);
      world.time += 60_000;
    }
    expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Scaling' });
    expect(told()).toContainEqual(expect.stringMatching(new RegExp(`^From 0 to 1 worker: .*${why}`)));
    world.sighting = { survey: drained };
    await startPods();
    await run(290);
    expect(replicas()).toBe(1);
  });

  test('lag that cannot be read holds the size, and is told until it can', async () => {
    const { world, job, run, replicas, condition } = await asleep();
    world.sighting = { survey: drained, failure: 'No way in.' };
    await run(600);
    expect([replicas(), job.status?.lag, world.events.length]).toEqual([0, undefined, 1]);
    expect(condition()).toMatchObject({ reason: 'LagUnknown', message: expect.stringContaining('No way in.') });
    world.sighting = { survey: drained };
    await run(5);
    expect([condition()?.status, job.status?.lag]).toEqual(['True', 0]);
  });

  test('a changed spec runs, and is not ready until it has', async () => {
    const { world, job, replicas } = await asleep();
    world.change(job, { workers: { min: 0, max: 2 } });
    await world.reconcile(job);
    expect(replicas()).toBe(0);
    world.change(job, newSteps);
    expect(await world.reconcile(job)).toMatchObject({ status: 'False', reason: 'Starting' });
    expect(replicas()).toBe(1);
  });

  test('a suspended job is woken by nothing, but its group is kept, and it runs when resumed', async () => {
    const { world, job, replicas, startPods } = await asleep();
    world.change(job, { suspend: true });
    await world.reconcile(job);
    world.sighting = { survey: { ...drained, lag: 5 }, failure: 'No way in.' };
    expect(await startPods()).toMatchObject({ message: expect.stringMatching(/expire.*No way in/) });
    expect([replicas(), world.watched?.places]).toMatchObject([0, { id: 'team.job', sources: [] }]);
    world.change(job, { suspend: false });
    await world.reconcile(job);
    await startPods();
    expect([replicas(), world.watched]).toEqual([1, undefined]);
  });
});

test.each([{ replicas: 1 }, { min: 0, max: 8 }])(
  'the group of %j is kept while no worker can start',
  async (workers) => {
    const { world, job, pod } = await running({ workers });
    pod.status = { phase: 'Pending' };
    await world.reconcile(job);
    expect(world.watched?.places).toMatchObject({ id: 'team.job', sources: [] });
    pod.status = runningPod();
    await world.reconcile(job);
    expect(world.watched).toBeUndefined();
  },
);
