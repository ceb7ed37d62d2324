import { describe, expect, test } from 'vitest';
import { Refusal } from '../../kube/cluster.ts';
import { conditionOf } from '../../kube/conditions.ts';
import { runningPod } from '../../testing/world.ts';
import { done, hour, minute, resultsOf, second } from '../testing/batch-world.ts';
import { inPhase, phasedWorld, phaseOf, stagingOnVolume, variablesOf } from '../testing/phased-world.ts';

test('a run goes through the phases that its Plan names, and leaves its logs but no claim', async () => {
  const { world, job, made } = await inPhase('Read', { retries: 5 });
  expect(made.spec).toMatchObject({
    completionMode: 'Indexed',
    completions: 4,
    parallelism: 3,
    backoffLimitPerIndex: 5,
    maxFailedIndexes: 0,
  });
  expect(job.status).toMatchObject({ phase: 'Read', splits: '0/4', jobName: made.metadata.name });
  expect(world.only('PersistentVolumeClaim').spec).toEqual({
    accessModes: ['ReadWriteOnce'],
    resources: { requests: { storage: '10Gi' } },
  });

  await world.runThrough(job);
  expect(world.ran).toEqual(['Plan', 'Read', 'Compute', 'Publish']);
  expect(job.status).toMatchObject({ rows: { read: 7, rejected: 1, written: 3 }, runs: [{ attempts: 1 }] });
  expect(job.status?.runs?.[0]?.phases?.map(({ name, done }) => [name, done])).toEqual([
    ['Plan', 1],
    ['Read', 4],
    ['Compute', 1],
    ['Publish', 1],
  ]);
  expect(world.events.map(({ reason }) => reason)).toEqual(['Starting', 'Running', 'Completed']);
  expect([world.all('PersistentVolumeClaim'), world.all('Pod').length]).toEqual([[], 7]);
  expect(world.all('ConfigMap')).toHaveLength(1);
  expect(await world.settle(job)).toBeUndefined();
});

test("a path of the user's gets no claim, and is cleaned after the run is complete", async () => {
  const { world, job, made } = await inPhase('Clean', { ...stagingOnVolume, ttlAfterFinished: '0s' });
  expect([resultsOf(job), world.all('PersistentVolumeClaim')]).toEqual([['Completed'], []]);
  expect(made.spec?.template.spec?.affinity).toBeUndefined();
  expect(variablesOf(made)).not.toHaveProperty('WEIR_STAGING');
  await world.pass(job, minute);
  expect(world.objects, 'the time to live waits for it').toContain(job);
  await world.runThrough(job);
  expect(world.objects).not.toContain(job);
});

test('the splits that are done are written at most every five seconds', async () => {
  const { world, job } = phasedWorld();
  world.plan = [{ name: 'Read', parts: 200 }];
  const made = await world.reach(job, 'Read');
  const statuses = new Set<string>();
  for (let split = 0; split < 199; split++) {
    world.time += 100;
    world.endSplit(made, split);
    await world.reconcile(job);
    statuses.add(JSON.stringify(job.status));
  }
  expect(statuses.size).toBeLessThanOrEqual(5);
  await world.pass(job, 10 * second);
  expect(conditionOf(job, 'Ready')?.message).toBe('The run is in its phase Read, with 199 of 200 splits done.');
});

test.each([`a.${'b'.repeat(251)}`, 'c'.repeat(52)])('names fit a host name, with a split, for %s', async (name) => {
  const { world, job } = phasedWorld(stagingOnVolume, name);
  await world.runThrough(job);
  const [first, ...others] = world.all('Job').map(({ metadata }) => metadata.name);
  for (const name of [first, ...others.map((name) => `${name}-9999`)]) expect(name).toMatch(/^[a-z0-9-]{1,63}$/);
  expect(others).toHaveLength(4);
});

test("the run's pods keep to one node beside the user's own affinity, unless the claim can be shared", async () => {
  const theirs = { topologyKey: 'zone' };
  const affinity = { podAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [theirs] } };
  const { made } = await inPhase('Read', { affinity });
  const { metadata, spec } = made.spec?.template ?? {};
  const matchLabels = { 'weir.dev/run': metadata?.labels?.['weir.dev/run'] ?? 'none' };
  expect(spec?.affinity?.podAffinity?.requiredDuringSchedulingIgnoredDuringExecution).toEqual([
    theirs,
    { labelSelector: { matchLabels }, topologyKey: 'kubernetes.io/hostname' },
  ]);
  const shared = await inPhase('Read', { affinity, staging: { accessMode: 'ReadWriteMany' } });
  expect(shared.made.spec?.template.spec?.affinity).toEqual(affinity);
});

test('init containers are told the phase, and are left out of cleaning up', async () => {
  const { world, job } = phasedWorld({ ...stagingOnVolume, initContainers: [{ name: 'fetch' }] });
  await world.runThrough(job);
  const told = world
    .all('Job')
    .map(({ spec }) => spec?.template.spec?.initContainers?.[0]?.env?.find(({ name }) => name === 'WEIR_PHASE')?.value);
  expect(told).toEqual(['Plan', 'Read', 'Compute', 'Publish', undefined]);
});

describe('the spec and images of a run', () => {
  const hourly = { schedule: '@hourly', params: { n: 1 } };
  async function reading() {
    const { world, job } = phasedWorld(hourly);
    await world.pass(job, hour);
    const made = await world.reach(job, 'Read');
    world.change(job, { params: { n: 2 }, workers: 1, retries: 9, image: 'other' });
    return { world, job, made };
  }

  test('stay those of its start, through a change of a scheduled job and an upgrade', async () => {
    const { world, job, made } = await reading();
    world.context = { ...world.context, images: { registry: 'elsewhere', tag: '2.0' } };
    const { spec } = await world.reach(job, 'Publish');
    expect(spec?.backoffLimit).toBe(3);
    expect(spec?.template.spec?.containers[0]?.image).toBe('registry.test/weir/runner:1.0');
    expect(spec?.template.spec?.volumes).toEqual(made.spec?.template.spec?.volumes);
    const manifest = await world.fresh('ConfigMap', job, spec?.template.spec?.volumes?.[0]?.configMap?.name ?? '');
    expect(JSON.parse(manifest?.data?.['job.json'] ?? '').spec).toMatchObject({ params: { n: 1 }, workers: 3 });
  });

  test('are not taken from a ConfigMap that somebody has replaced', async () => {
    const { world, job } = await reading();
    const { data = {} } = world.all('ConfigMap').find(({ data }) => data?.['run.json']) ?? {};
    data['run.json'] = data['run.json']?.replace('"workers":3', '"workers":4') ?? '';
    await world.runThrough(job);
    expect([job.status?.runs?.[0]?.reason, world.all('PersistentVolumeClaim')]).toEqual(['SpecLost', []]);
  });

  test('are those of the job, if it has not changed and its ConfigMaps are deleted', async () => {
    const { world, job } = await inPhase('Read');
    world.objects = world.objects.filter(({ kind }) => kind !== 'ConfigMap');
    await world.reach(job, 'Publish');
    expect(world.only('ConfigMap').data).toHaveProperty(['job.json']);
  });
});

describe('a Plan', () => {
  test('whose pod was deleted unheard runs again', async () => {
    const { world, job, made } = await inPhase('Plan');
    world.finishAll();
    world.objects = world.objects.filter(({ kind }) => kind !== 'Pod');
    await world.pass(job, 10 * second);
    expect(world.at('Plan').metadata.name).toBe(`${made.metadata.name}-plan2`);
    await world.runThrough(job);
    expect([resultsOf(job), world.ran]).toEqual([['Completed'], ['Plan', 'Plan', 'Read', 'Compute', 'Publish']]);
  });

  test.each([
    [undefined],
    ['Read'],
    [[{ name: 'Read', parts: 0 }]],
    [[{ name: 'Read', parts: 1e6 }]],
    [[{ name: 'Publish', parts: 1 }]],
    [[null]],
    [
      [
        { name: 'Write', parts: 1 },
        { name: 'Read', parts: 1 },
      ],
    ],
  ])('that names the phases %j fails the run', async (phases) => {
    const { world, job, made } = await inPhase('Plan');
    world.endSplit(made, 0, 0, { ...done, phases });
    world.mark(made, 'Complete');
    expect(await world.reconcile(job)).toMatchObject({ reason: 'NoPlan' });
  });

  test('is told which runs still use the staging, unless runs may overlap', async () => {
    const { world, job } = await inPhase('Read', stagingOnVolume);
    const first = job.status?.runs?.[0]?.name;
    world.change(job, { params: { n: 2 } });
    await world.reconcile(job);
    await world.reconcile(job);
    const told = world.released().map((made) => [phaseOf(made), variablesOf(made).WEIR_OTHER_RUNS]);
    expect(Object.fromEntries(told)).toEqual({ Clean: undefined, Plan: first });
    expect(variablesOf((await inPhase('Plan', { overlap: 'allow' })).made)).not.toHaveProperty('WEIR_OTHER_RUNS');
  });
});

describe('Spark', () => {
  async function beforeSpark() {
    const { world, job } = phasedWorld({ engine: 'spark', workers: 1 });
    world.plan = [{ name: 'Spark', parts: 1 }];
    await world.reach(job, 'Plan');
    return { world, job };
  }

  test('has the only pod with a token, and executors do not outlive their driver', async () => {
    const { world, job } = await beforeSpark();
    const made = await world.reach(job, 'Spark');
    for (const kind of ['Role', 'RoleBinding', 'ServiceAccount', 'Service'] as const)
      expect(world.only(kind).metadata.ownerReferences).toMatchObject([{ uid: made.metadata.uid }]);
    const driver = world.beginSplit(made, 0);
    const executor = world.addPod(made, { phase: 'Pending' });
    executor.metadata.labels = { ...executor.metadata.labels, 'spark-role': 'executor' };
    executor.metadata.ownerReferences = [{ apiVersion: 'v1', kind: 'Pod', name: 'driver', uid: driver.metadata.uid }];
    await world.settle(job);
    expect([world.objects.includes(executor), world.all('ConfigMap').length]).toEqual([true, 3]);

    world.endSplit(made, 0, 1, { reason: 'SparkFailed', message: 'It broke.' });
    await world.settle(job);
    expect(world.objects).not.toContain(executor);
    world.beginSplit(made, 0, runningPod());
    await world.runThrough(job);
    const withToken = world
      .all('Job')
      .filter(({ spec }) => spec?.template.spec?.automountServiceAccountToken !== false);
    expect([resultsOf(job), withToken.filter((other) => other !== made)]).toEqual([['Completed'], []]);
  });

  test('waits for the rights that the chart withholds', async () => {
    const { world, job } = await beforeSpark();
    const create = world.create.bind(world);
    const fault = { reason: 'Forbidden', message: 'User "x" cannot create resource "roles"', permanent: false };
    world.create = (desired) => (desired.kind === 'Role' ? Promise.reject(new Refusal(fault)) : create(desired));
    await world.runThrough(job);
    expect(conditionOf(job, 'Ready')).toMatchObject({ message: expect.stringContaining('spark.enabled') });
    world.create = create;
    await world.pass(job, 5 * second);
    world.at('Spark');
  });
});
