import { describe, expect, test } from 'vitest';
import { Refusal } from '../kube/cluster.ts';
import { conditionOf } from '../kube/conditions.ts';
import { container, exit, runningPod, World } from '../testing/world.ts';
import { newSteps, running, settle } from './testing/running.ts';

const templateOf = (world) => structuredClone(world.only('Deployment').spec.template);
const reasons = (world) => world.events.map(({ reason }) => reason);
const crashing = (said, exitCode = 1) => ({
  ...runningPod(false),
  containerStatuses: [container({ state: exit(exitCode, said) })],
});
const badSql = crashing({ reason: 'InvalidSpec', message: 'No column "scroe".', permanent: true }, 2);
const unpullable = {
  phase: 'Pending',
  containerStatuses: [container({ state: { waiting: { reason: 'ErrImagePull', message: 'not found' } } })],
};

async function changedTo(status, spec = {}, before = {}) {
  const state = await running(before);
  const good = templateOf(state.world);
  state.world.change(state.job, { ...newSteps, ...spec });
  await state.world.reconcile(state.job);
  const added = state.world.addPod(state.world.only('Deployment'), status);
  return { ...state, good, added };
}

describe('suspend', () => {
  test('holds at once for a new job, with one Event', async () => {
    const world = new World();
    const job = world.addJob('StreamJob', { suspend: true });
    expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Suspended' });
    expect(reasons(world)).toEqual(['Suspended']);
  });

  test('stops the workers, keeps the state, and resumes with the same pods', async () => {
    const { world, job, pod } = await running({ workers: { replicas: 1 } });
    const template = templateOf(world);
    world.change(job, { suspend: true });
    expect(await world.reconcile(job)).toMatchObject({ status: 'False', reason: 'ScalingDown' });
    await world.remove(pod);
    settle(world);
    expect(await world.reconcile(job)).toMatchObject({ status: 'True', reason: 'Suspended' });
    expect([world.only('Deployment').spec?.replicas, world.removedStates]).toEqual([0, []]);

    world.change(job, { suspend: false });
    await world.reconcile(job);
    expect(world.only('Deployment').spec).toMatchObject({ replicas: 1, template });
  });

  test('a spec that came meanwhile is neither trusted nor timed until it is tried', async () => {
    const { world, job, pod } = await running();
    const good = templateOf(world);
    world.change(job, { suspend: true, ...newSteps });
    await world.remove(pod);
    await world.reconcile(job);
    settle(world);
    await world.reconcile(job);
    world.time += 86_400_000;
    world.change(job, { suspend: false });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Starting' });

    world.addPod(world.only('Deployment'), badSql);
    await world.reconcile(job);
    expect(templateOf(world)).toEqual(good);
    expect(world.all('ConfigMap').map(({ metadata }) => metadata.name)).toContain(good.spec.volumes[0].configMap.name);
  });
});

describe('a restart', () => {
  test.each([
    ['a place', { state: { kafka: { brokers: ['kafka:9093'], tls: true, secret: 'login' } } }],
    ['a variable', { env: [{ name: 'A', valueFrom: { secretKeyRef: { name: 'login', key: 'password' } } }] }],
    ['envFrom', { envFrom: [{ secretRef: { name: 'login' } }] }],
    ['an init container', { initContainers: [{ name: 'fetch', envFrom: [{ secretRef: { name: 'login' } }] }] }],
    ['a volume', { volumes: [{ name: 'a', secret: { secretName: 'login' } }] }],
    ['a projection', { volumes: [{ name: 'a', projected: { sources: [{ secret: { name: 'login' } }] } }] }],
  ])('follows a change of the Secret of %s, but not its absence or any other', async (_, spec) => {
    const { world, job } = await running(spec, { 'team/login': { password: btoa('first') } });
    const template = templateOf(world);
    world.secrets.delete('team/login');
    world.secrets.set('team/other', { password: btoa('x') }).set('elsewhere/login', { password: btoa('x') });
    expect(await world.reconcile(job)).toMatchObject({ status: 'True' });
    expect(templateOf(world)).toEqual(template);

    world.secrets.set('team/login', { password: btoa('second') });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'RollingOut' });
    await world.reconcile(job);
    expect(templateOf(world)).not.toEqual(template);
    expect(reasons(world).filter((reason) => reason === 'SecretChanged')).toHaveLength(1);
    expect(JSON.stringify(world.objects)).not.toContain(btoa('second'));
  });

  test('does not follow a new default image, until it is asked for', async () => {
    const { world, job } = await running();
    const template = templateOf(world);
    world.context.images = { ...world.context.images, tag: '2.0' };
    await world.remove(world.only('Deployment'));
    await world.reconcile(job);
    expect(templateOf(world)).toEqual(template);

    job.metadata.annotations = { 'weir.dev/restart': 'now' };
    await world.reconcile(job);
    expect(templateOf(world).spec.containers[0].image).toBe('registry.test/weir/runner:2.0');
  });
});

describe('a rollout', () => {
  test("with bad SQL goes back at once, and keeps the runner's message after its pods are gone", async () => {
    const { world, job, good, added } = await changedTo(badSql);
    await world.reconcile(job);
    expect(templateOf(world)).toEqual(good);
    await world.remove(added);
    settle(world);
    await world.reconcile(job);
    const message = expect.stringMatching(/^No column "scroe"\.\nThe job went back to its spec of generation 1\./);
    expect(conditionOf(job, 'Stalled')).toMatchObject({ reason: 'InvalidSpec', message });
    expect(conditionOf(job, 'RolledBack')).toMatchObject({ status: 'True' });
    expect(reasons(world).slice(2)).toEqual(['RollingOut', 'RolledBack']);
    expect(world.only('ConfigMap').data?.['job.json']).not.toContain('select 2');
  });

  test('that went back can still be scaled, and leaves no trace once it is mended', async () => {
    const { world, job, pod, good, added } = await changedTo(badSql);
    await world.reconcile(job);
    world.change(job, { workers: { replicas: 3 } });
    await world.reconcile(job);
    expect(world.only('Deployment').spec).toMatchObject({ replicas: 3, template: good });

    world.change(job, { workers: { replicas: 1 }, steps: [{ name: 'best', sql: 'select 3' }] });
    for (const gone of [pod, added]) await world.remove(gone);
    await world.reconcile(job);
    world.addPod(world.only('Deployment'), runningPod());
    settle(world);
    expect(await world.reconcile(job)).toMatchObject({ status: 'True' });
    await world.reconcile(job);
    expect(JSON.stringify(job.status)).not.toMatch(/scroe|RolledBack|rollout/);
    expect(world.only('ControllerRevision').metadata.name).toBe(job.status?.readyRevision);
  });

  test.each([
    ['ImageUnavailable', unpullable],
    ['RolloutTimedOut', runningPod(false)],
    ['FileMissing', crashing({ reason: 'FileMissing', message: 'No file.', permanent: true })],
  ])('with %s goes back at its deadline, and is tried again on request', async (reason, status) => {
    const { world, job, good } = await changedTo(status, { rolloutDeadline: '2m' });
    world.time += 119_000;
    await world.reconcile(job);
    expect(templateOf(world)).not.toEqual(good);
    world.time += 1000;
    await world.reconcile(job);
    expect(templateOf(world)).toEqual(good);
    expect(conditionOf(job, 'Stalled')).toMatchObject({ reason, message: expect.stringContaining('within 2m') });

    job.metadata.annotations = { 'weir.dev/restart': '1' };
    expect(await world.reconcile(job)).toMatchObject({ reason: 'RollingOut' });
    expect(templateOf(world)).not.toEqual(good);
  });

  test('that Kubernetes refuses goes back, so that the job can still be suspended', async () => {
    const { world, job } = await running();
    const apply = world.apply.bind(world);
    world.apply = async (desired) => {
      if (desired.kind !== 'Deployment' || !desired.spec.template.spec.affinity) return apply(desired);
      throw new Refusal({ reason: 'InvalidSpec', message: 'Bad affinity.', permanent: true });
    };
    world.change(job, { affinity: { nonsense: 1 } });
    await world.reconcile(job);
    world.change(job, { suspend: true });
    await world.reconcile(job);
    expect(world.only('Deployment').spec?.replicas).toBe(0);
  });

  test('waits out a broker that the old workers wait for too, and is timed from its return', async () => {
    const { world, job, pod, good, added } = await changedTo(runningPod(false));
    pod.status = runningPod(false);
    for (const worker of [pod, added]) world.reports.set(worker, { phase: 'waiting', message: 'No broker.' });
    await world.reconcile(job);
    world.time += 3_600_000;
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Waiting', message: 'No broker.' });

    pod.status = runningPod();
    world.reports.delete(pod);
    await world.reconcile(job);
    expect(templateOf(world)).not.toEqual(good);
    world.time += 600_000;
    await world.reconcile(job);
    expect(templateOf(world)).toEqual(good);
  });

  test.each([
    ['1.0', undefined],
    ['2.0', 'True'],
  ])('for a changed Secret goes back only from another image (%s)', async (tag, status) => {
    const spec = { envFrom: [{ secretRef: { name: 'login' } }] };
    const { world, job } = await running(spec, { 'team/login': { password: btoa('first') } });
    world.context.images = { ...world.context.images, tag };
    world.secrets.set('team/login', { password: btoa('second') });
    await world.reconcile(job);
    world.addPod(world.only('Deployment'), crashing({ reason: 'AuthenticationFailed', permanent: true }));
    world.time += 3_600_000;
    expect(await world.reconcile(job)).toMatchObject({ reason: 'AuthenticationFailed' });
    expect(conditionOf(job, 'RolledBack')?.status).toBe(status);
  });

  test('with a password in it is never stored, and the good spec can still be scaled and suspended', async () => {
    const { world, job } = await running();
    const good = templateOf(world);
    world.change(job, { params: { password: 'hunter2' }, workers: { replicas: 2 } });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'InvalidSpec' });
    expect(world.only('Deployment').spec).toMatchObject({ replicas: 2, template: good });
    world.change(job, { suspend: true });
    await world.reconcile(job);
    expect(world.only('Deployment').spec?.replicas).toBe(0);
    const written = [job.status, world.events, world.objects.filter((object) => object !== job)];
    expect(JSON.stringify(written)).not.toContain('hunter2');
  });

  test('whose manifest is over a quota leaves the good spec in charge, and begins once there is room', async () => {
    const { world, job } = await running();
    const [good, kept, apply] = [templateOf(world), world.only('ConfigMap').metadata.name, world.apply];
    world.apply = async (desired) => {
      if (desired.kind !== 'ConfigMap' || desired.metadata.name === kept) return apply.call(world, desired);
      throw new Refusal({ reason: 'Forbidden', message: 'Over quota.', permanent: false });
    };
    world.change(job, { ...newSteps, workers: { replicas: 2 } });
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Forbidden' });
    expect(world.only('Deployment').spec).toMatchObject({ replicas: 2, template: good });
    world.apply = apply;
    expect(await world.reconcile(job)).toMatchObject({ reason: 'RollingOut' });
  });

  test('does not go back once the new workers may have given up the state', async () => {
    const { world, job, pod, good } = await changedTo(badSql, { state: { onChange: 'replay' } });
    await world.remove(pod);
    world.time += 3_600_000;
    await world.reconcile(job);
    expect(templateOf(world)).not.toEqual(good);
    expect(conditionOf(job, 'Stalled')?.message).toBe('No column "scroe".');
  });

  test('that is ready in time is never undone by a later fault', async () => {
    const { world, job, pod, good, added } = await changedTo(runningPod());
    await world.remove(pod);
    settle(world);
    await world.reconcile(job);
    added.status = badSql;
    world.time += 3_600_000;
    await world.reconcile(job);
    expect(templateOf(world)).not.toEqual(good);
    expect(conditionOf(job, 'RolledBack')).toBeUndefined();
  });
});
