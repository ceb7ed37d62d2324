import { describe, expect, test } from 'vitest';
import type { AnyJob } from '../kube/ownership.ts';
import type { BatchJob } from './ledger.ts';
import { reconcileBatchJob } from './reconcile.ts';
import { type BatchWorld, hour, resultsOf, running } from './testing/batch-world.ts';
import { DeadlyWorld } from './testing/deadly-world.ts';

const meanwhile: Record<string, (world: BatchWorld, job: AnyJob) => void> = {
  'nothing else happens': () => {},
  'every Job is deleted': (world) => {
    world.objects = world.objects.filter(({ kind }) => kind !== 'Job');
  },
  'a life-cycle field changes': (world, job) => world.change(job, { retries: 7 }),
};

describe.each([
  ['a spec and a request', {}, 2],
  ['two times of a schedule and a request', { schedule: '@hourly' }, 3],
])('%s', (_, spec, runs) => {
  async function live(
    killAfter: number,
    act: (world: BatchWorld, job: AnyJob) => void,
  ): Promise<[DeadlyWorld, BatchJob]> {
    const world = new DeadlyWorld();
    const job = world.addJob('BatchJob', { ...spec, history: { completed: 0, failed: 9 } });
    world.writesLeft = killAfter;
    for (const step of [() => {}, () => world.runNow(job, 'again'), () => {}]) {
      step();
      await world.carryOn(job, () => act(world, job));
      world.time += hour;
    }
    return [world, job];
  }

  test.each(Object.entries(meanwhile))(
    'run once each when the operator dies after any write and %s',
    async (name, act) => {
      let write = 1;
      for (; ; write++) {
        const [world] = await live(write, act);
        if (world.writesLeft > 0) break;
        const ends = world.started.length;
        // A Job that is deleted between its record and its start cannot be told from one that has run.
        expect(name === 'every Job is deleted' ? [runs - 1, runs] : [runs], `after write ${write}`).toContain(ends);
      }
      expect(write).toBeGreaterThan(5 * runs);
    },
  );

  test("run no second time for a deposed leader's late Job", async () => {
    const [world, job] = await live(Infinity, () => {});
    expect([world.all('Job'), world.creations.length]).toEqual([[], runs]);
    world.time -= hour;
    for (const late of [...world.creations]) await world.create(late);
    await world.runThrough(job);
    expect([world.started.length, world.all('Job')]).toEqual([runs, []]);
  });
});

test('a Job that the cache has not heard of is not taken for deleted', async () => {
  const { world, job } = await running();
  world.owned = () => [];
  await world.reconcile(job);
  expect(resultsOf(job)).toEqual(['Running']);
});

test('another Job of the same name cannot take over a run', async () => {
  const { world, job, made } = await running();
  Object.assign(made, { metadata: { ...made.metadata, uid: 'late' }, spec: { ...made.spec, suspend: true } });
  expect(await world.reconcile(job)).toMatchObject({ reason: 'JobDeleted' });
  expect(world.all('Job')).toEqual([]);
});

test('a stale copy of the job removes no Job', async () => {
  const { world, job, made } = await running({ suspend: false });
  world.cacheIsStale = true;
  await reconcileBatchJob({ ...job, spec: { ...job.spec, suspend: true }, status: {} }, world.context);
  expect(world.released()).toEqual([made]);
});
