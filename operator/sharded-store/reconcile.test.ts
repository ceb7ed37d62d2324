import { describe, expect, test, vi } from 'vitest';
import { ApiError } from '../kube/client.ts';
import { Refusal } from '../kube/cluster.ts';
import { conditionOf } from '../kube/conditions.ts';
import { container } from '../testing/world.ts';
import type { Member, Work } from './engine.ts';
import { nodes, StoreWorld, settledWorld } from './testing/store-world.ts';

const work: Work = { state: 'progressing', reason: 'Draining', message: 'node-1 has 40 chunks left.' };
const command = { kind: 'command', command: 'drain' } as const;
const shard = { name: 'node-0', state: 'Active', health: 'Healthy', members: 1, readyMembers: 1 } as const;
const isReady = (world: StoreWorld) => conditionOf(world.store, 'Ready')?.status;

describe('a new store', () => {
  test('its Service leads to no member until it was first writable, and to them ever after', async () => {
    const world = new StoreWorld();
    const reached = () => {
      const { selector = {} } = world.named('Service', 'blog').spec ?? {};
      const { labels = {} } = world.only('Pod').metadata;
      return Object.entries(selector).every(([name, value]) => labels[name] === value);
    };
    const closed = () => ({ unwritable: { reason: 'StockLogin', message: 'Not yet.' } });
    world.script = closed;
    await world.converge();
    expect([reached(), isReady(world)]).toEqual([false, 'False']);
    world.script = () => ({});
    await world.converge();
    expect([reached(), isReady(world)]).toEqual([true, 'True']);
    world.script = closed;
    await world.turn();
    expect([reached(), isReady(world)]).toEqual([true, 'False']);
  });

  test('its members keep apart, and the settings of the user come first', async () => {
    const labelSelector = { matchLabels: expect.objectContaining({ 'weir.dev/set': 'node' }) };
    const usual = (await settledWorld()).only('Pod').spec;
    expect(usual?.topologySpreadConstraints).toMatchObject([{ whenUnsatisfiable: 'ScheduleAnyway', labelSelector }]);
    expect(usual?.affinity?.podAntiAffinity?.preferredDuringSchedulingIgnoredDuringExecution).toMatchObject([
      { podAffinityTerm: { topologyKey: 'kubernetes.io/hostname', labelSelector } },
    ]);

    const env = [{ name: 'A', value: '$(B)' }];
    const podLabels = { team: 'x', 'weir.dev/set': 'other' };
    const world = await settledWorld({ env, podLabels, topologySpreadConstraints: [{ topologyKey: 'rack' }] });
    expect(world.only('Pod')).toMatchObject({
      metadata: { labels: { team: 'x', 'weir.dev/set': 'node' } },
      spec: {
        containers: [{ env: [{ name: 'A', value: '$$(B)' }] }],
        topologySpreadConstraints: [{ topologyKey: 'rack', labelSelector }],
      },
    });
  });

  test('a wrong schedule makes nothing', async () => {
    const world = new StoreWorld({ backup: { path: 's3://b/p', schedule: 'nightly' } });
    expect(await world.turn()).toMatchObject({
      reason: 'InvalidSpec',
      message: expect.stringMatching(/^backup.schedule is "nightly"/),
    });
    expect(world.writes).toEqual(['status']);
  });
});

describe('a settled store', () => {
  test('causes no write, also under a newer operator with another default version', async () => {
    const world = await settledWorld();
    world.defaultVersion = '8.0.0';
    world.restartOperator();
    await world.converge();
    expect([world.writes, world.events, world.site?.image]).toEqual([[], [], 'database:7.0.1']);
  });

  test("a newer operator's template restarts no member", async () => {
    const world = await settledWorld();
    world.script = () => ({ sets: [nodes(1, { containers: [{ name: 'database', args: ['--new'] }] })] });
    await world.converge();
    expect(world.writes).toEqual(['apply StatefulSet']);
  });

  test('figures are written at a bounded pace, and not for a trifle', async () => {
    const world = await settledWorld();
    let bytes = 1_000_000;
    world.script = () => ({ shards: [{ ...shard, bytes }] });
    await world.turn();
    const writesInTwoMinutes = async (growth: number) => {
      world.writes = [];
      for (let second = 0; second < 120; second++) {
        world.time += 1000;
        bytes += growth;
        await world.turn();
      }
      return world.writes.length;
    };
    expect([await writesInTwoMinutes(100_000), await writesInTwoMinutes(1)]).toEqual([4, 0]);
  });

  test('a figure in a message waits, and another cause does not', async () => {
    const world = await settledWorld();
    const shown = async (message: string) => {
      world.script = () => ({ work: { ...work, message } });
      return (await world.turn())?.message;
    };
    await shown(work.message);
    expect(await shown('node-1 has 39 chunks left.')).toBe(work.message);
    expect(await shown('node-2 has 39 chunks left.')).toBe('node-2 has 39 chunks left.');
  });

  test('a StatefulSet that is scaled by hand is put back, and the engine never hears of it', async () => {
    const world = await settledWorld({ shards: 3 });
    Object.assign(world.only('StatefulSet').spec ?? {}, { replicas: 1 });
    await world.turn();
    expect([world.site?.sizes.get('node'), world.only('StatefulSet').spec?.replicas]).toEqual([3, 3]);
  });
});

describe('steps', () => {
  test('a change is unsettled from the first look, and no pod goes before Kubernetes has the new template', async () => {
    const world = await settledWorld({ shards: 2 });
    world.change(world.store, { podLabels: { a: 'b' } });
    expect([(await world.turn())?.status, isReady(world)]).toEqual(['False', 'True']);
    expect(world.writes).not.toContain('remove Pod');
    expect((await world.converge())?.status).toBe('True');
    expect(world.all('Pod').map(({ metadata }) => metadata.labels?.a)).toEqual(['b', 'b']);
    expect(world.events.filter(({ reason }) => reason === 'MemberRestarted')).toHaveLength(2);
  });

  test('no member is restarted for a template that Kubernetes refuses', async () => {
    const world = await settledWorld();
    world.beforeWrite = (write) => {
      if (write === 'apply StatefulSet') throw new Refusal({ reason: 'InvalidSpec', message: 'No.', permanent: true });
    };
    world.change(world.store, { podLabels: { a: '!' } });
    expect([(await world.converge())?.reason, isReady(world)]).toEqual(['InvalidSpec', 'True']);
    expect(world.writes).not.toContain('remove Pod');
  });

  test('a command is not sent unless its note is stored, and the note outlives the operator', async () => {
    const world = await settledWorld();
    world.script = () => ({ step: command, work, note: { owed: 1 } });
    world.perform = vi.fn();
    world.beforeWrite = () => {
      throw new ApiError(409, 'the object has been modified');
    };
    await expect(world.turn()).rejects.toThrow('modified');
    expect(world.perform).not.toHaveBeenCalled();

    world.beforeWrite = () => {};
    await world.turn();
    world.restartOperator();
    await world.turn();
    expect([world.site?.note, world.events[0]]).toMatchObject([{ owed: 1 }, { reason: 'Draining' }]);
  });

  test('a command that keeps failing backs off, is then shown without its password, and clears', async () => {
    const world = await settledWorld();
    world.script = () => ({ step: command, work });
    world.perform = vi.fn((_, access) => {
      throw new Error(`bad login ${access.admin.password}`);
    });
    expect((await world.turn())?.reason).toBe('Draining');
    expect(await world.converge()).toMatchObject({
      reason: 'StepFailed',
      message: expect.stringMatching(/bad login \[hidden\]$/),
    });
    expect(world.perform).toHaveBeenCalledTimes(4);
    world.script = () => ({});
    expect((await world.turn())?.status).toBe('True');
  });

  test('a volume is discarded only once its pod has gone, and never while its set has room for it', async () => {
    const world = await settledWorld({ shards: 2 });
    const discard = (size: number) => {
      world.script = ({ members }) => ({
        sets: [nodes(size)],
        step: { kind: 'discard', member: members[1] as Member },
      });
      return world.turn();
    };
    await expect(discard(2)).rejects.toThrow('also keeps');
    await discard(1);
    expect(world.all('PersistentVolumeClaim')).toHaveLength(2);
    world.drop(world.named('Pod', 'blog-node-1'));
    await discard(1);
    expect(world.only('PersistentVolumeClaim').metadata.name).toBe('data-blog-node-0');
  });

  test('a set that leaves the plan goes with all of its objects but its volumes', async () => {
    const world = await settledWorld();
    world.script = () => ({ sets: [] });
    await world.turn();
    expect(world.objects.map(({ metadata }) => metadata.name).sort()).toEqual([
      'blog',
      'blog',
      'blog-admin',
      'blog-connection',
      'blog-node-0',
      'blog-record',
      'data-blog-node-0',
    ]);
  });

  test('a look that never ends is given up, and nothing is claimed of the store', async () => {
    const world = await settledWorld();
    vi.useFakeTimers();
    world.observe = () => new Promise(() => {});
    const turn = world.turn();
    await vi.advanceTimersByTimeAsync(60_000);
    expect([(await turn)?.reason, isReady(world)]).toEqual(['DatabaseUnreachable', 'Unknown']);
  });
});

describe('volumes', () => {
  test('claims grow, while the template keeps its size', async () => {
    const world = await settledWorld();
    world.change(world.store, { storage: { size: '2Gi' } });
    expect((await world.converge())?.reason).toBe('VolumesGrowing');
    expect(world.writes).not.toContain('apply StatefulSet');
    const claim = world.only('PersistentVolumeClaim');
    claim.status = { phase: 'Bound', capacity: claim.spec?.resources?.requests };
    expect([(await world.turn())?.status, claim.status.capacity]).toEqual(['True', { storage: '2Gi' }]);
  });

  test('a class that cannot expand is named and seldom asked, and the size can be taken back', async () => {
    const world = await settledWorld({ storage: { size: '1Gi', className: 'fixed' } });
    let asked = 0;
    world.beforeWrite = (write) => {
      if (write !== 'patch PersistentVolumeClaim') return;
      asked++;
      throw new ApiError(403, 'the storageclass that provisions the pvc must support resize');
    };
    world.change(world.store, { storage: { size: '2Gi', className: 'fixed' } });
    expect(await world.converge()).toMatchObject({
      reason: 'VolumesCannotGrow',
      message: expect.stringMatching(/"fixed".* back to 1Gi/),
    });
    world.change(world.store, { storage: { size: '1Gi', className: 'fixed' } });
    expect([(await world.turn())?.status, asked]).toEqual(['True', 1]);
  });
});

describe('a member that cannot run', () => {
  const only = (fields: object) => ({ containerStatuses: [container(fields)] });
  const unschedulable = (message: string) => ({
    conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message }],
  });

  test.each([
    [
      'ImageUnavailable',
      only({ state: { waiting: { reason: 'ErrImagePull', message: 'not found' } } }),
      'Check version',
    ],
    ['OutOfMemory', only({ lastState: { terminated: { exitCode: 137, reason: 'OOMKilled' } } }), 'memory limit'],
    ['MemberCrashed', only({ lastState: { terminated: { exitCode: 14, message: 'disk full' } } }), 'words: disk full'],
    ['Unschedulable', unschedulable('0/1 nodes: Insufficient cpu. preemption: no'), 'Insufficient cpu. Check'],
  ])('%s', async (reason, status, words) => {
    const world = new StoreWorld();
    await world.turn();
    world.startPods(status);
    world.time += 20_000;
    expect(await world.turn()).toMatchObject({ reason, message: expect.stringContaining(words) });
    expect(world.site?.members[0]?.fault?.reason).toBe(reason);
    world.drop(world.only('Pod'));
    expect((await world.converge())?.status).toBe('True');
  });

  test('one from a template that has since been mended is replaced, and one that serves is not', async () => {
    const world = await settledWorld({ shards: 2 });
    Object.assign(world.only('StatefulSet').status ?? {}, { updateRevision: 'mended' });
    world.named('Pod', 'blog-node-1').status = only({ state: { waiting: { reason: 'ErrImagePull' } } });
    await world.turn();
    expect(world.only('Pod').metadata.name).toBe('blog-node-0');
  });

  test('a claim without a volume names its class', async () => {
    const world = new StoreWorld({ storage: { size: '1Gi', className: 'fsat' } });
    await world.turn();
    world.startPods(unschedulable('pod has unbound immediate PersistentVolumeClaims'));
    world.only('PersistentVolumeClaim').status = { phase: 'Pending' };
    expect((await world.turn())?.reason).toBe('AwaitingMember');
    world.time += 20_000;
    expect(await world.turn()).toMatchObject({ reason: 'VolumeUnbound', message: expect.stringMatching(/"fsat"/) });
  });

  test('a quota is told only when a pod stays away', async () => {
    const world = await settledWorld();
    world.warning = 'create Pod blog-node-0 failed error: pods "blog-node-0" is forbidden: exceeded quota: small';
    world.drop(world.only('Pod'));
    expect((await world.turn())?.reason).toBe('AwaitingMember');
    world.time += 20_000;
    expect((await world.turn())?.message).toBe('Kubernetes refuses to create blog-node-0: exceeded quota: small.');
  });
});
