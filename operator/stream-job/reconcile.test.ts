import { describe, expect, test } from 'vitest';
import { Refusal } from '../kube/cluster.ts';
import { conditionOf, timestamp } from '../kube/conditions.ts';
import { container, exit, noRows, runningPod, World } from '../testing/world.ts';
import { newSteps, running, settle } from './testing/running.ts';

describe('running', () => {
  test('a settled job has the same status later, and no new Events', async () => {
    const { world, job } = await running();
    const status = structuredClone(job.status);
    world.time += 3_600_000;
    await world.reconcile(job);
    expect(job.status).toEqual(status);
    expect(world.events.map(({ reason }) => reason)).toEqual(['Starting', 'Running']);
  });

  test('the number of workers is not in the pod template', async () => {
    const { world, job } = await running();
    const template = structuredClone(world.only('Deployment').spec?.template);
    world.change(job, { workers: { replicas: 3 }, retainState: true });
    expect(await world.reconcile(job)).toMatchObject({ message: '1 of 3 workers are running.' });
    expect(world.only('Deployment').spec).toMatchObject({ replicas: 3, template });
  });

  test.each([
    [{ workers: { min: 0, max: 8 }, sources: [{ name: 'a', file: { path: '/a' } }] }, 'no Kafka source'],
    [{ workers: { replicas: 4 }, sources: [{ name: 'a', file: { path: '/a' } }] }, 'no Kafka source'],
  ])('%j runs one worker and says why', async (spec, why) => {
    const { world, job } = await running(spec);
    expect(world.only('Deployment').spec?.replicas).toBe(1);
    expect(conditionOf(job, 'Ready')?.message).toContain(why);
  });

  test('a new spec is ready, and the old manifest pruned, only when the old pods are gone', async () => {
    const { world, job, pod } = await running();
    world.change(job, newSteps);
    expect(await world.reconcile(job)).toMatchObject({ status: 'False', reason: 'RollingOut' });
    world.addPod(world.only('Deployment'), runningPod());
    pod.metadata.deletionTimestamp = timestamp(world.time + 30_000);
    settle(world);
    expect(await world.reconcile(job)).toMatchObject({ reason: 'RollingOut' });
    expect(world.all('ConfigMap')).toHaveLength(2);

    await world.remove(pod);
    expect(await world.reconcile(job)).toMatchObject({ status: 'True' });
    expect(world.only('ConfigMap').data?.['job.json']).toContain('select 2');
  });

  test('a permanent fault stalls the job until a worker has stayed up', async () => {
    const { world, job, pod } = await running();
    const lastState = exit(1, { reason: 'TooManyRejected', message: 'Most rows are bad.', permanent: true });
    const state = { running: { startedAt: timestamp(world.time) } };
    pod.status = { ...runningPod(), containerStatuses: [container({ ready: true, state, lastState })] };
    await world.reconcile(job);
    expect(conditionOf(job, 'Stalled')).toMatchObject({ reason: 'TooManyRejected', message: 'Most rows are bad.' });

    world.time += 31_000;
    expect(await world.reconcile(job)).toMatchObject({ status: 'True' });
  });

  test("a waiting worker's message is shown, even while its pod still counts as ready", async () => {
    const { world, job, pod } = await running();
    world.reports.set(pod, { phase: 'waiting', message: 'No broker answers.' });
    expect(await world.reconcile(job)).toMatchObject({
      status: 'False',
      reason: 'Waiting',
      message: 'No broker answers.',
    });
    expect(world.events.at(-1)?.type).toBe('Warning');
  });

  test('a refusal by the API server is a condition', async () => {
    const { world, job } = await running();
    world.apply = () => Promise.reject(new Refusal({ reason: 'InvalidSpec', message: 'No.', permanent: true }));
    await world.reconcile(job);
    expect(conditionOf(job, 'Stalled')?.reason).toBe('InvalidSpec');
    expect(world.all('ConfigMap')).toHaveLength(1);
  });

  test('lag is judged against the rate of reading, and written at a bounded pace', async () => {
    const { world, job, pod } = await running();
    const after5s = async (read: number, lag?: number) => {
      world.time += 5000;
      world.reports.set(pod, { rows: { ...noRows, read }, lag });
      await world.reconcile(job);
      return [conditionOf(job, 'CaughtUp')?.status, job.status?.lag];
    };
    expect(await after5s(5000, 90_000)).toEqual(['False', 90_000]);
    expect(await after5s(10_000, 5000)).toEqual(['False', 90_000]);
    expect(await after5s(15_000, 1500)).toEqual(['True', 1500]);
    expect(await after5s(20_000, 5000)).toEqual(['True', 1500]);
    expect(await after5s(25_000, 400)).toEqual(['True', 1500]);
    expect(await after5s(30_000, 300)).toEqual(['True', 300]);
    expect(await after5s(30_000, 301)).toEqual(['False', 301]);
    expect(await after5s(30_000)).toEqual(['Unknown', undefined]);
  });
});

describe('deletion', () => {
  const unreachable = Object.assign(new Error('No answer.'), { reason: 'BrokerUnreachable' });

  async function deleted(spec: object = {}) {
    const state = await running(spec);
    state.job.metadata.deletionTimestamp = timestamp(state.world.time);
    await state.world.reconcile(state.job);
    return state;
  }

  test('state is removed only after the workers have stopped', async () => {
    const { world, job, pod } = await deleted();
    expect(await world.reconcile(job)).toMatchObject({ reason: 'Deleting' });
    expect([world.all('Deployment'), world.removedStates]).toEqual([[], []]);
    await world.remove(pod);
    await world.reconcile(job);
    expect([world.removedStates, job.metadata.finalizers]).toEqual([['team.job'], []]);
  });

  test("each home is entered with its own Secret, from the job's namespace", async () => {
    const state = (name: string) => ({ kafka: { brokers: [`${name}:9093`], tls: true, secret: name } });
    const { world, job, pod } = await running({ state: state('old') });
    world.change(job, { state: state('new') });
    world.secrets.set('team/old', { password: btoa('first') }).set('elsewhere/new', { password: btoa('foreign') });
    const passwords = new Set();
    world.context.removeState = async (home, _, secrets) =>
      void passwords.add((await secrets(home.secret)).get('password'));
    job.metadata.deletionTimestamp = timestamp(world.time);
    await world.remove(pod);
    await world.reconcile(job);
    await world.reconcile(job);
    expect([[...passwords], job.metadata.finalizers]).toEqual([['first'], []]);
  });

  test('the state of an earlier id goes too, but not that of an id which no worker ever had', async () => {
    const { world, job, pod } = await running({ id: 'first' });
    world.change(job, { id: 'second' });
    job.metadata.deletionTimestamp = timestamp(world.time);
    await world.remove(pod);
    await world.reconcile(job);
    await world.reconcile(job);
    expect(world.removedStates).toEqual(['first']);
  });

  test('a broker that does not answer holds the job up only until the deadline', async () => {
    const { world, job, pod } = await deleted();
    await world.remove(pod);
    world.brokerError = unreachable;
    expect(await world.reconcile(job)).toMatchObject({
      reason: 'RemovingState',
      message: expect.stringContaining('No answer.'),
    });
    expect(job.metadata.finalizers).toHaveLength(1);
    world.time += 90_000;
    await world.reconcile(job);
    expect(job.metadata.finalizers).toEqual([]);
    expect(world.events.at(-1)).toMatchObject({ type: 'Warning', reason: 'StateLeftBehind' });
  });

  test('a job that never ran does not wait for its broker', async () => {
    const world = new World();
    const job = world.addJob('StreamJob');
    await world.reconcile(job);
    world.brokerError = unreachable;
    job.metadata.deletionTimestamp = timestamp(world.time);
    await world.reconcile(job);
    await world.reconcile(job);
    expect(job.metadata.finalizers).toEqual([]);
  });

  test('a namespace that is being deleted waits for a busy group, but not for a broker that is gone', async () => {
    const { world, job, pod } = await deleted();
    await world.remove(pod);
    world.namespaceIsDeleted = true;
    world.brokerError = new Error('The group has members.');
    expect(await world.reconcile(job)).toMatchObject({ reason: 'RemovingState' });
    world.brokerError = unreachable;
    await world.reconcile(job);
    expect(job.metadata.finalizers).toEqual([]);
  });

  test('state that another job uses is kept, unless that one is going too', async () => {
    for (const goingToo of [false, true]) {
      const { world, job, pod } = await deleted({ id: 'shared' });
      const other = world.addJob('StreamJob', { id: 'shared' }, 'other');
      if (goingToo) other.metadata.deletionTimestamp = timestamp(world.time);
      await world.remove(pod);
      await world.reconcile(job);
      expect([world.removedStates, job.metadata.finalizers]).toEqual([goingToo ? ['shared'] : [], []]);
    }
  });

  test('retainState needs no finalizer, and frees a job that is already being deleted', async () => {
    expect((await running({ retainState: true })).job.metadata.finalizers).toBeUndefined();
    const { world, job } = await deleted();
    world.change(job, { retainState: true });
    await world.reconcile(job);
    expect([world.removedStates, job.metadata.finalizers]).toEqual([[], []]);
  });

  test('orphaned workers keep running, with their state', async () => {
    const { world, job } = await running();
    Object.assign(job.metadata, { deletionTimestamp: timestamp(world.time) }).finalizers?.push('orphan');
    await world.reconcile(job);
    expect([world.all('Deployment').length, world.removedStates, job.metadata.finalizers]).toEqual([1, [], ['orphan']]);
  });
});
